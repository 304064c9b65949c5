/* global maplibregl */
// Whatever comes from a tileset reaches the page as text nodes, never as markup.
import { openArchive } from './archive.js';

const byId = (id) => document.getElementById(id);
const report = (error) => (byId('problem').textContent = error.message);

async function fetchJson(address) {
  const response = await fetch(address);
  if (!response.ok) throw new Error(`${address} cannot be loaded: the host answered ${response.status}.`);
  return response.json();
}

/** A site's styles have addresses that start at the page, so that it works under any path. MapLibre needs whole ones. */
function withWholeAddresses(_previous, style) {
  const whole = (address) =>
    address?.replace?.(/^(pmtiles:\/\/)?\.\//, (_, scheme = '') => scheme + new URL('.', location.href)) ?? address;
  const sources = Object.entries(style.sources).map(([id, source]) => [
    id,
    source.url ? { ...source, url: whole(source.url) } : source,
  ]);
  return { ...style, glyphs: whole(style.glyphs), sprite: whole(style.sprite), sources: Object.fromEntries(sources) };
}

function element(tag, ...children) {
  const created = document.createElement(tag);
  created.append(...children);
  return created;
}

function decodeEntities(text) {
  return new DOMParser().parseFromString(`<body>${text.replaceAll('<', '&lt;')}`, 'text/html').body.textContent;
}

/** An attribution is HTML. Its words and its web links are kept. */
function showCredit(attribution = '') {
  const parts = attribution.split(/(<a\s[^>]*>.*?<\/a>)/is).map((part) => {
    const words = decodeEntities(part.replace(/<[^>]*>/g, ''));
    const href = /^<a\s[^>]*?href=["'](https?:\/\/[^"']*)/i.exec(part)?.[1];
    return href ? Object.assign(element('a', words), { href: decodeEntities(href), rel: 'noreferrer' }) : words;
  });
  byId('credit').append(...parts);
}

function inspect(map, { point: { x, y }, lngLat }) {
  const features = map.queryRenderedFeatures([
    [x - 3, y - 3],
    [x + 3, y + 3],
  ]);
  // A road is drawn by several layers of the style, and is listed once.
  const distinct = new Map(features.map((each) => [JSON.stringify([each.sourceLayer, each.properties]), each]));
  if (distinct.size === 0) return;
  const tables = [...distinct.values()].map(({ sourceLayer = 'slice', properties }) => {
    const rows = Object.entries(properties).map(([key, value]) =>
      element('tr', element('th', key), element('td', String(value))),
    );
    return element('table', element('caption', sourceLayer), ...rows);
  });
  const content = Object.assign(element('div', ...tables), { className: 'inspector' });
  new maplibregl.Popup({ maxWidth: '340px' }).setLngLat(lngLat).setDOMContent(content).addTo(map);
}

function showSlices(map, slices) {
  if (!map.getSource('slices')) {
    map.addSource('slices', { type: 'geojson', data: slices });
    map.addLayer({
      id: 'slices',
      type: 'line',
      source: 'slices',
      paint: { 'line-color': '#e0218a', 'line-width': 1.5 },
    });
  }
  map.setLayoutProperty('slices', 'visibility', byId('slices').checked ? 'visible' : 'none');
}

function firstView({ bounds, center }) {
  // The bounds of a map across 180° go round the world, and only its centre says where it is.
  if (center && bounds?.[2] - bounds?.[0] >= 360 && center[0] !== 0)
    return { center: center.slice(0, 2), zoom: center[2] - 1 };
  if (bounds && Math.abs(bounds[1]) <= 90 && Math.abs(bounds[3]) <= 90) return { bounds };
  return center ? { center: center.slice(0, 2), zoom: center[2] } : {};
}

async function start() {
  byId('problem').textContent = '';
  const tileJson = await fetchJson('tiles.json');
  const archive = /^pmtiles:\/\/(.+)\/{z}/.exec(tileJson.tiles[0])?.[1];
  if (archive) await openArchive(new URL(archive, location.href).href);
  const slices = archive ? { type: 'FeatureCollection', features: [] } : await fetchJson('slices.geojson');
  document.title = byId('name').textContent = tileJson.name ?? 'sgpm';
  showCredit(tileJson.attribution);
  byId('slices-label').hidden = slices.features.length === 0;

  const layerIds = tileJson.vector_layers.map(({ id }) => id);
  const fitsStyles = layerIds.length === 0 || layerIds.includes('transportation');
  const picker = byId('style');
  picker.value = new URLSearchParams(location.search).get('style');
  picker.value ||= fitsStyles ? 'sgpm-bright' : 'layers';

  maplibregl.setRTLTextPlugin(new URL('rtl-text.js', location.href).href, true).catch(report);
  const isFirstVisit = !location.hash;
  const view = isFirstVisit ? firstView(tileJson) : {};
  const map = new maplibregl.Map({
    container: 'map',
    hash: true,
    attributionControl: false,
    ...view,
  });
  const loadStyle = () =>
    map.setStyle(`styles/${picker.value}.json`, { diff: false, transformStyle: withWholeAddresses });
  loadStyle();
  // Below its lowest zoom a map has no tiles to show.
  if (isFirstVisit && map.getZoom() < tileJson.minzoom) map.setZoom(tileJson.minzoom);
  map.addControl(new maplibregl.NavigationControl()).addControl(new maplibregl.ScaleControl());
  map.on('style.load', () => showSlices(map, slices));
  map.on('click', (event) => inspect(map, event));
  map.on('error', ({ error }) => {
    console.error(error);
    report(error);
  });
  byId('slices').addEventListener('change', () => map.getLayer('slices') && showSlices(map, slices));
  picker.addEventListener('change', () => {
    history.replaceState(null, '', `?style=${picker.value}${location.hash}`);
    loadStyle();
  });
  // For the browser's console, and for scripts that drive the page.
  window.sgpmMap = map;
}

start().catch(report);
