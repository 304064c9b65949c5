/** The sprite's badges. Each colour lists classes of `poi`, with the Maki icon after a colon where its name differs. */
const BADGES = {
  '#3674b8': `railway:rail bus aerialway ferry_terminal:ferry harbor fuel parking bicycle_rental:bicycle-share car
    entrance airport`,
  '#c2702a': 'restaurant cafe fast_food:fast-food bar beer ice_cream:ice-cream bakery',
  '#8d5fa6': `shop grocery clothing_store:clothing-store alcohol_shop:alcohol-shop hairdresser bicycle laundry music
    butcher:slaughterhouse`,
  '#c9505a': 'hospital pharmacy doctors:doctor dentist veterinary',
  '#4a8f4e': `park garden golf campsite pitch playground cemetery stadium sports_centre:fitness-centre swimming zoo
    picnic_site:picnic-site dog_park:dog-park`,
  '#25858c': `museum attraction castle theatre cinema art_gallery:art-gallery lodging monument aquarium
    information`,
  '#7b7470': `town_hall:town-hall school college library police fire_station:fire-station post bank atm:bank toilets:toilet
    place_of_worship:place-of-worship drinking_water:drinking-water shelter prison`,
};

export const ICONS = Object.entries(BADGES).flatMap(([colour, words]) =>
  words.split(/\s+/).map((word) => ({ name: word.split(':')[0], maki: word.split(':').at(-1), colour })),
);
