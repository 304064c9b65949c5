/** Writes the columns of the sources' shapes for the script's `attribute_function`, each distinct row once. */
import { writeFileSync } from 'node:fs';
import { type SourceChoice, sourceShapes } from '../../formats/source-shapes.js';
import { luaString, quote } from '../lua/script.js';

export interface RowsJob {
  readonly rowsPath: string;
  readonly sources: readonly (SourceChoice & { readonly layerName: string })[];
}

/** Returns, for each source, the number of each shape's row. */
export function writeRows({ rowsPath, sources }: RowsJob): Uint32Array[] {
  const rows = new Map<string, number>();
  const numbers = sources.map((source) =>
    Uint32Array.from(
      (function* (): Generator<number> {
        for (const shape of sourceShapes(source)) {
          const entries = Object.entries(shape.columns()).map(
            ([name, value]) => `[${luaString(name)}] = ${typeof value === 'string' ? luaString(value) : value}`,
          );
          const row = `return ${quote(source.layerName)}, { ${entries.join(', ')} }\n`;
          yield rows.get(row) ?? rows.set(row, rows.size).size - 1;
        }
      })(),
    ),
  );
  writeFileSync(rowsPath, [...rows.keys()].join(''));
  return numbers;
}
