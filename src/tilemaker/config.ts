/** Reads a tilemaker config. tilemaker aborts on a value of the wrong type, so every key that it reads is checked. */
import { z } from 'zod/v3';
import { type Finishing, finishingStepSchema } from '../config/finishing-steps.js';
import { readJsonFile } from '../config/json-file.js';
import { SgpmError } from '../errors.js';

const zoom = z.number().int().min(0).max(22);
const text = z.string().optional();
const flag = z.boolean().optional();
const amount = z.number().optional();
const whole = z
  .number()
  .int()
  .min(-(2 ** 31))
  .max(2 ** 31 - 1)
  .optional();
const count = z
  .number()
  .int()
  .min(0)
  .max(2 ** 31 - 1)
  .optional();
const looseObject = <Shape extends z.ZodRawShape>(shape: Shape): z.ZodObject<Shape, 'passthrough'> =>
  z.object(shape).passthrough();

const layerSchema = looseObject({
  minzoom: zoom,
  maxzoom: zoom,
  write_to: text,
  source: text,
  source_columns: z.union([z.literal(true), z.array(z.string())]).optional(),
  index: flag,
  index_column: text,
  simplify_below: whole,
  simplify_level: amount,
  simplify_length: amount,
  simplify_ratio: amount,
  simplify_algorithm: text,
  filter_below: whole,
  filter_area: amount,
  feature_limit: whole,
  feature_limit_below: whole,
  combine_points: flag,
  combine_lines_below: whole,
  combine_polygons_below: whole,
  z_order_ascending: flag,
  declutter_below: whole,
  declutter_distance: amount,
  declutter_threshold: amount,
  sgpm: z.array(finishingStepSchema).optional(),
});
const configSchema = looseObject({
  layers: z.record(z.string(), layerSchema),
  settings: looseObject({
    minzoom: zoom,
    maxzoom: zoom,
    basezoom: zoom,
    name: text,
    version: text,
    description: text,
    include_ids: flag,
    high_resolution: flag,
    combine_below: count,
    mvt_version: count,
    tile_format: text,
    bounding_box: z.tuple([z.number(), z.number(), z.number(), z.number()]).optional(),
    default_view: z.tuple([z.number(), z.number(), z.number().int()]).rest(z.unknown()).optional(),
    metadata: looseObject({}).optional(),
    filemetadata: looseObject({}).optional(),
    sgpm: z
      .object({ border_sides: flag, centerlines: z.record(z.array(z.string())).optional() })
      .strict()
      .optional(),
  }),
});

export type LayerConfig = z.infer<typeof layerSchema>;
export type TilemakerConfig = z.infer<typeof configSchema>;

export function readTilemakerConfig(configPath: string): TilemakerConfig {
  const refuse = (problem: string): SgpmError =>
    new SgpmError('config', `In the tilemaker config ${configPath}, ${problem}.`);
  const parsed = configSchema.safeParse(readJsonFile(configPath, 'tilemaker config'));
  if (!parsed.success) {
    const [{ path: keys, message }] = parsed.error.issues;
    throw refuse(`${keys.length > 0 ? `"${keys.join('.')}"` : 'the whole file'} is wrong (${message})`);
  }
  const { layers, settings } = parsed.data;
  if (settings.minzoom > settings.maxzoom) throw refuse('"settings.minzoom" is above "settings.maxzoom"');
  if (settings.maxzoom > settings.basezoom) throw refuse('"settings.maxzoom" is above "settings.basezoom"');
  if ((settings.tile_format ?? 'mvt') !== 'mvt')
    throw refuse(
      `"settings.tile_format" is "${settings.tile_format}", but sgpm writes only Mapbox Vector Tiles ("mvt")`,
    );
  const names = Object.keys(layers);
  for (const [index, { write_to: target }] of Object.values(layers).entries()) {
    if (target && !names.slice(0, index).includes(target)) {
      throw refuse(`the layer "${names[index]}" writes to "${target}", which is not a layer before it`);
    }
  }
  const unfillable = names.find(
    (name) => layers[name].sgpm?.some(({ step }) => step === 'fill_tiles') && !layers[name].source,
  );
  if (unfillable) throw refuse(`the layer "${unfillable}" asks for "fill_tiles", which needs a source`);
  return parsed.data;
}

/** Returns undefined for a config that asks for no step. */
export function finishingOf({ layers }: TilemakerConfig): Finishing | undefined {
  const finishing = new Map<string, Finishing[string]>();
  for (const [name, { write_to: target = name, sgpm = [] }] of Object.entries(layers))
    if (sgpm.length > 0) finishing.set(target, [...(finishing.get(target) ?? []), ...sgpm]);
  return finishing.size > 0 ? Object.fromEntries(finishing) : undefined;
}
