/** An editor keeps a deleted object in its file, with a mark that osmium does not read. */
import { createReadStream, createWriteStream } from 'node:fs';
import { PassThrough, pipeline as connect, type Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { createGunzip } from 'node:zlib';
import { SaxesParser } from 'saxes';
import unbzip2 from 'unbzip2-stream';
import { errorMessage, explainError, SgpmError } from '../../errors.js';
import { type InputFormat, xmlEncoding } from './inspect.js';

const HEAD_CHARACTERS = 2 ** 16;
const EDITED = /generator=["'](JOSM|Vespucci|Merkaartor|Level0)|\s(action=["']|visible=["']false)/i;

async function* textOf(inputPath: string, format: InputFormat): AsyncGenerator<string> {
  const file = createReadStream(inputPath);
  const bytes: Readable =
    format === 'osm'
      ? file
      : connect(file, format === 'osm.gz' ? createGunzip() : unbzip2(), new PassThrough(), () => {});
  let decoder;
  for await (const chunk of bytes)
    yield (decoder ??= new TextDecoder(xmlEncoding(chunk))).decode(chunk, { stream: true });
}

/** If an editor saved the XML file, this writes it to `toPath` without the deleted objects, and returns true. */
export async function dropDeleted(
  inputPath: string,
  format: InputFormat,
  toPath: string,
  signal?: AbortSignal,
): Promise<boolean> {
  try {
    let head = '';
    for await (const text of textOf(inputPath, format)) if ((head += text).length >= HEAD_CHARACTERS) break;
    if (!EDITED.test(head)) return false;
    await pipeline(withoutDeleted(textOf(inputPath, format)), createWriteStream(toPath), { signal });
    return true;
  } catch (error) {
    signal?.throwIfAborted();
    throw (
      explainError(error) ?? new SgpmError('input', `${inputPath} cannot be read as OSM XML: ${errorMessage(error)}`)
    );
  }
}

async function* withoutDeleted(texts: AsyncIterable<string>): AsyncGenerator<string> {
  const parser = new SaxesParser();
  const escape = (text: string): string => text.replace(/[&<"\t\n\r]/g, (character) => `&#${character.charCodeAt(0)};`);
  let [out, deletedDepth] = ['', 0];
  parser.on('opentag', ({ name, attributes }) => {
    if (deletedDepth > 0 || attributes.action === 'delete' || attributes.visible === 'false') deletedDepth++;
    else
      out += `<${name}${Object.entries(attributes)
        .map(([key, value]) => ` ${key}="${escape(value)}"`)
        .join('')}>`;
  });
  parser.on('closetag', ({ name }) => {
    if (deletedDepth > 0) deletedDepth--;
    else out += `</${name}>\n`;
  });
  for await (const text of texts) {
    parser.write(text);
    yield out;
    out = '';
  }
  parser.close();
}
