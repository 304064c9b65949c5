/** Reads the rows of a shapefile's attribute table, which is in the dBASE format. */

export type Columns = Record<string, string | number | boolean>;

const FIELD_BYTES = 32;
const HEADER_END = 0x0d;

/**
 * Returns a function that reads some of a row's columns, or all of them. As in shapelib, a name is found in either
 * case. Text has one character for each byte, because the table does not say how it is encoded.
 */
export function columnReader(header: Buffer, wanted: readonly string[] | true): (row: Buffer) => Columns {
  const fields: { name: string; isNumber: boolean; start: number; end: number }[] = [];
  for (
    let at = FIELD_BYTES, start = 1;
    at + FIELD_BYTES <= header.length && header[at] !== HEADER_END;
    at += FIELD_BYTES
  ) {
    const name = header
      .toString('latin1', at, at + 11)
      .replace(/\0.*/s, '')
      .trim();
    const isNumber = 'NF'.includes(String.fromCharCode(header[at + 11]));
    fields.push({ name, isNumber, start, end: (start += header[at + 16]) });
  }
  const named = (name: string): typeof fields =>
    fields.filter((field) => field.name.toLowerCase() === name.toLowerCase()).map((field) => ({ ...field, name }));
  const chosen = wanted === true ? fields : wanted.flatMap((name) => named(Buffer.from(name).toString('latin1')));
  return (row) =>
    Object.fromEntries(
      chosen.map(({ name, isNumber, start, end }) => {
        const text = row.toString('latin1', start, end).replace(/^ +| *(\0.*)?$/gs, '');
        return [name, isNumber ? parseFloat(text) || 0 : text];
      }),
    );
}
