/** The steps that a layer of a tilemaker config can ask for under the key "sgpm". docs/finishing.md explains them. */
import { z } from 'zod/v3';

const zoom = z.number().int().min(0).max(22).optional();
/** A pixel is 1/256 of a tile's side. */
const pixels = z.number().min(0).max(256).optional();
const field = z.string().min(1);
const fields = z.array(field).min(1);
/** These divide a tile evenly, so that the cells of all tiles form one grid. */
const oneOf = (...sizes: number[]): z.ZodEffects<z.ZodNumber> =>
  z.number().refine((size) => sizes.includes(size), `Expected one of ${sizes.join(', ')}`);
const gridCell = oneOf(8, 16, 32, 64, 128, 256);
const count = z.number().int().min(1);

type StepShape<Name extends string, Shape> = Shape & {
  step: z.ZodLiteral<Name>;
  minzoom: typeof zoom;
  maxzoom: typeof zoom;
};

function step<Name extends string, Shape extends z.ZodRawShape>(
  name: Name,
  shape: Shape,
): z.ZodObject<StepShape<Name, Shape>, 'strict'> {
  return z.object({ ...shape, step: z.literal(name), minzoom: zoom, maxzoom: zoom }).strict();
}

export const finishingStepSchema = z.discriminatedUnion('step', [
  step('unite', { cell: oneOf(0.125, 0.25, 0.5, 1).optional(), min_area: pixels, simplify: pixels }),
  step('join', { directed: z.union([z.literal(true), fields]).optional(), min_length: pixels, simplify: pixels }),
  step('sort', { by: fields }),
  step('thin', { cell: gridCell, limit: count, per: z.string().optional() }),
  step('rank', { cell: gridCell, above: count.optional(), limit: count.optional() }),
  step('mark_first', { per: field, field }),
  step('transliterate', { fields }),
  step('drop_fields', { fields, until: field.optional() }),
  step('drop_features', {
    where: z
      .record(z.union([z.string(), z.number(), z.boolean()]))
      .refine((values) => Object.keys(values).length > 0, 'Expected at least one field'),
  }),
  // Configs of earlier releases have `attributes`, which change nothing.
  step('fill_tiles', { attributes: z.record(z.string()).optional() }),
]);

export type FinishingStep = z.infer<typeof finishingStepSchema>;
export type StepOf<Name extends FinishingStep['step']> = Extract<FinishingStep, { step: Name }>;

/** It has the steps for each layer, by the name that the layer has in a tile. */
export type Finishing = Readonly<Record<string, readonly FinishingStep[]>>;

export function appliesAt({ minzoom = 0, maxzoom = Infinity }: FinishingStep, zoom: number): boolean {
  return zoom >= minzoom && zoom <= maxzoom;
}
