import { homedir } from 'node:os';
import path from 'node:path';
import { z } from 'zod/v3';
import { type Bounds, MAX_LATITUDE } from '../geo/grid.js';
import { isHttpUrl } from './urls.js';

/** One kind of value. Its schema takes a flag's text as well as what JSON can hold. */
export interface ValueKind<T> {
  readonly schema: z.ZodType<T, z.ZodTypeDef, unknown>;
  /** Completes "... must be". */
  readonly expected: string;
}

const BUILT_IN_PROFILES = ['tileserver-gl-basic', 'sgpm-bright'];

const trimmed = z.string().trim();
const lowerCase = trimmed.toLowerCase();
const decimal = z.union([z.number(), trimmed.regex(/^[-+]?(\d+\.?\d*|\.\d+)$/).transform(Number)]);
const commaList = z.union([z.array(z.unknown()), trimmed.transform((text) => text.split(/\s*,\s*|\s+/))]);
const pathText = z.string().regex(/^[^\0]+$/);
const httpUrl = trimmed.refine((text) => isHttpUrl(text) && URL.canParse(text));

/** A shell leaves `~` alone after an equals sign, and never sees the one in a config file. */
export function absolutePath(text: string): string {
  return path.resolve(text.replace(/^~(?=$|\/)/, () => homedir()));
}

export const SWITCH: ValueKind<boolean> = {
  schema: z.union([
    z.boolean(),
    z.literal(1).transform(() => true),
    lowerCase.regex(/^(1|t|true|0|f|false)$/).transform((text) => /^[1t]/.test(text)),
  ]),
  expected: 'true or false',
};

export const PATH: ValueKind<string> = { schema: pathText.transform(absolutePath), expected: 'a path' };

export const NO_CACHE = 'none';

export const CACHE_FOLDER: ValueKind<string> = {
  schema: pathText.transform((text) => (text.toLowerCase() === NO_CACHE ? NO_CACHE : absolutePath(text))),
  expected: `a path, or ${NO_CACHE}`,
};

export const HTTP_URL: ValueKind<string> = { schema: httpUrl, expected: 'an http or https URL' };

export const PATH_OR_URL: ValueKind<string> = {
  schema: z.union([httpUrl, pathText.refine((text) => !/^\s*\w+:\/\//.test(text)).transform(absolutePath)]),
  expected: 'a path, or an http or https URL',
};

export const PROFILE: ValueKind<string | undefined> = {
  schema: pathText.transform((text) =>
    BUILT_IN_PROFILES.includes(text.toLowerCase()) ? undefined : absolutePath(text),
  ),
  expected: `a path, ${BUILT_IN_PROFILES.join(' or ')}`,
};

const regionNames = trimmed.min(1).max(2000);

export const REGIONS: ValueKind<string> = {
  schema: z.union([
    regionNames,
    z
      .array(regionNames)
      .min(1)
      .transform((names) => names.join()),
  ]),
  expected: 'a name, or names with commas between them',
};

export const INPUTS: ValueKind<readonly string[]> = {
  schema: z.array(PATH_OR_URL.schema),
  expected: 'a list of paths, or of http or https URLs',
};

const withUnit = lowerCase
  .regex(/^\d+(\.\d+)?\s*[mg](i?b)?$/)
  .transform((text) => Math.round(parseFloat(text) * (text.includes('g') ? 1024 : 1)));

export const MEGABYTES: ValueKind<number> = {
  schema: z.union([withUnit, z.unknown()]).pipe(wholeNumber(0, 2 ** 26, '').schema),
  expected: 'a whole number of megabytes, such as 2048, or a size such as 2G',
};

export const IMAGE_NAME: ValueKind<string> = {
  schema: trimmed.regex(/^\w[\w.:/@-]*$/),
  expected: 'an image name, such as debian:trixie',
};

export const HOST: ValueKind<string> = {
  schema: trimmed.regex(/^\[?[\w.:%-]+\]?$/).transform((text) => text.replace(/[[\]]/g, '')),
  expected: 'an IP address or a host name',
};

export const REDIS_URL: ValueKind<string> = {
  schema: trimmed.refine((text) => /^rediss?:\/\/./.test(text) && URL.canParse(text)),
  expected: 'a URL such as redis://HOST:6379, with special characters in its password percent-encoded',
};

export const LANGUAGES: ValueKind<readonly string[]> = {
  schema: z.union([
    lowerCase.regex(/^none$/).transform(() => []),
    commaList
      .pipe(z.array(trimmed.regex(/^[a-z]{2,3}([-_][a-z\d]{1,12}){0,3}$/i)).max(500))
      .transform((codes) => [...new Set(codes.map((code) => code.replace(/^[a-z]+/i, (base) => base.toLowerCase())))]),
  ]),
  expected: 'language codes such as en,de,zh-Hant, or all, or none',
};

const longitude = decimal.pipe(z.number().min(-180).max(180));
const latitude = decimal
  .pipe(z.number().min(-90).max(90))
  .transform((degrees) => Math.max(-MAX_LATITUDE, Math.min(MAX_LATITUDE, degrees)));

export const BOX: ValueKind<Bounds> = {
  schema: commaList
    .pipe(z.tuple([longitude, latitude, longitude, latitude]))
    .refine(
      ([west, south, east, north]) =>
        (west < east || (west - east >= 180 && west < 180 && east > -180)) && south < north,
    ),
  expected:
    'WEST,SOUTH,EAST,NORTH in degrees, with -180 <= WEST < EAST <= 180 and -90 <= SOUTH < NORTH <= 90, or a box of up to 180 degrees across the 180th meridian',
};

export function wholeNumber(least: number, most: number, expected: string): ValueKind<number> {
  const digits = trimmed.regex(/^\d+$/).transform(Number);
  return { schema: z.union([z.number(), digits]).pipe(z.number().int().min(least).max(most)), expected };
}

export const IDS: ValueKind<readonly number[]> = {
  schema: z
    .union([z.number().transform((id) => [id]), commaList])
    .pipe(z.array(wholeNumber(0, 2 ** 48, '').schema))
    .transform((ids) => [...new Set(ids)].sort((a, b) => a - b)),
  expected: 'relation IDs, such as 1205151',
};

export function oneOf<const T extends string>(...choices: [T, ...T[]]): ValueKind<T> {
  return {
    schema: lowerCase.pipe(z.enum(choices)),
    expected: `${choices.slice(0, -1).join(', ')} or ${choices.at(-1)}`,
  };
}
