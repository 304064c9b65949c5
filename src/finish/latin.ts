/**
 * Writes a name in Latin letters, where its letters tell how it sounds. The `transliteration` package goes letter by
 * letter and knows no languages, so the rules here come first.
 */
import { createRequire } from 'node:module';
import type * as Transliteration from 'transliteration';

/** It matches a word in another script, with its marks and any apostrophe inside it. */
const OTHER_WORD = /(?:[^\P{L}\p{Script=Latin}\p{Script=Common}](?:[\p{M}\u30fc]|['’ʼ](?=\p{Script=Cyrillic}))*)+/gu;
/** Arabic and Hebrew leave out their vowels, and the scripts of South and South-East Asia imply or reorder them. */
const READABLE =
  /^[\p{sc=Greek}\p{sc=Cyrillic}\p{sc=Armenian}\p{sc=Georgian}\p{sc=Hangul}\p{scx=Hira}\p{scx=Kana}\p{sc=Han}\p{M}'’ʼ]+$/u;
const KANA = /[\p{sc=Hira}\p{sc=Kana}]/u;

/** It is a pattern for small letters, and what takes its place. */
type Rule = readonly [RegExp, string];

const letters = (pairs: string): Rule[] =>
  pairs.split(' ').map((pair) => [new RegExp(pair.split(':')[0], 'gu'), pair.split(':')[1]]);

/** The first language whose sign is in a name gives the rules for all of it. */
const LANGUAGES: readonly { readonly sign: RegExp; readonly rules: readonly Rule[] }[] = [
  // Greek, after ELOT 743.
  {
    sign: /\p{sc=Greek}/u,
    rules: letters('ο[υύ]:ou (?<=[αεη])[υύ](?=[θκξπσςτφχψ]|$):f (?<=[αεη])[υύ]:v γ(?=[γξχ]):n ^μπ:b χ:ch ξ:x φ:f β:v'),
  },
  // Serbian and Macedonian, in the Latin alphabet that Serbian has too.
  { sign: /[ђјљњћџѓќѕ]/iu, rules: letters('ђ:đ ј:j љ:lj њ:nj ћ:ć џ:dž ѓ:gj ќ:kj ѕ:dz ж:ž х:h ц:c ч:č ш:š') },
  // Ukrainian, by its national system of 2010. Belarusian and Kazakh have an "і" too, and letters that it lacks.
  {
    sign: /^(?!.*[ыэёъўәғқңөұүһ]).*(?:[іїєґ]|[сцз]ьк|['’ʼ][яю]|вулиця|провулок|площа(?!д))/iu,
    rules: letters("^є:ye ^ї:yi ^й:y ^ю:yu ^я:ya є:ie [іїй]:i ю:iu я:ia зг:zgh г:h ґ:g и:y х:kh ц:ts щ:shch [ь'’ʼ]:"),
  },
  // Only Bulgarian has a hard sign before a consonant.
  { sign: /ъ(?![еёюя])\p{L}/iu, rules: letters('ъ:a щ:sht х:h ц:ts ь:y') },
  { sign: /\p{sc=Cyrillic}/u, rules: letters('(?<=[жчшщ])ё:e (?<=^|[ъь])е:ye х:kh ц:ts қ:q ғ:gh') },
  { sign: /\p{sc=Armenian}/u, rules: letters('ու:u և:ev') },
];

/** Its tables take memory, so it is loaded only where a name needs it. */
let library: typeof Transliteration | undefined;

function byLetter(text: string): string {
  library ??= createRequire(import.meta.url)('transliteration') as typeof Transliteration;
  return text.replace(/[^\p{Script=Latin}]+/gu, (run) => library!.transliterate(run)).replaceAll('`', '');
}

const HEPBURN: Readonly<Record<string, string>> = {
  si: 'shi',
  zi: 'ji',
  ti: 'chi',
  di: 'ji',
  tu: 'tsu',
  du: 'zu',
  hu: 'fu',
};

/** Hepburn's spelling. A small kana changes the syllable before it, and a small "tsu" doubles the next consonant. */
function fromKana(word: string): string {
  const hiragana = word.replace(/[ァ-ヶ]/g, (kana) => String.fromCharCode(kana.charCodeAt(0) - 0x60));
  return hiragana
    .replace(/っ?[^っ][ゃゅょぁぃぅぇぉ]?|っ/gu, (syllable) => {
      const [main = '', small] = [...syllable.replace('っ', '')].map(byLetter);
      const plain = HEPBURN[main] ?? main;
      const stem = plain === 'u' ? 'w' : plain.slice(0, -1);
      const sound = small === undefined ? plain : stem + (/^(sh|ch|j)$/.test(stem) ? small.slice(-1) : small);
      return syllable[0] === 'っ' ? sound.slice(0, 1).replace('c', 't') + sound : sound;
    })
    .replace(/o[ou]/g, 'o')
    .replaceAll('uu', 'u');
}

/** Returns the characters of an old two-byte encoding whose first byte lies in a range. */
function charactersOf(encoding: string, firstByte: number, lastByte: number): Set<string> {
  const bytes: number[] = [];
  for (let code = firstByte << 8; code < (lastByte + 1) << 8; code++)
    if ((code & 0xff) >= (encoding === 'gbk' ? 0xa1 : 0x40)) bytes.push(code >> 8, code & 0xff, 0x20);
  return new Set(new TextDecoder(encoding).decode(Uint8Array.from(bytes)).match(/\p{sc=Han}/gu));
}

let simplified: Set<string> | undefined;

/**
 * Chinese characters are read in Mandarin only where one of them is common on the mainland, and neither common in Japan
 * nor traditional. Any other name can be Japanese or Cantonese.
 */
function isMandarin(text: string): boolean {
  if (!simplified) {
    simplified = charactersOf('gbk', 0xb0, 0xd7);
    for (const other of [...charactersOf('shift_jis', 0x88, 0x98), ...charactersOf('big5', 0xa4, 0xf9)])
      simplified.delete(other);
  }
  return !KANA.test(text) && [...text].some((character) => simplified!.has(character));
}

/** Latin letters stay as they are, accents and all. Returns undefined for a text that would not be readable. */
export function toLatin(text: string): string | undefined {
  const composed = text.normalize();
  const words = composed.match(OTHER_WORD);
  if (!words) return text;
  if (!words.every((word) => READABLE.test(word)) || (/\p{sc=Han}/u.test(text) && !isMandarin(text))) return undefined;
  const rules = LANGUAGES.find(({ sign }) => sign.test(composed))?.rules ?? [];

  let isReadable = true;
  const latin = composed.replace(OTHER_WORD, (word, offset: number) => {
    const small = word.toLowerCase();
    const ruled = rules.reduce((given, [pattern, replacement]) => given.replace(pattern, replacement), small);
    const sound = KANA.test(word) ? fromKana(word.normalize('NFKC')) : byLetter(ruled).trim();
    isReadable &&= /^[\p{Script=Latin}' -]+$/u.test(sound);
    if (word.length > 1 && word !== small && word === word.toUpperCase()) return sound.toUpperCase();
    // A word from a script without capitals gets one.
    const hasCapitals = /[\p{sc=Greek}\p{sc=Cyrillic}\p{sc=Armenian}]/u.test(word);
    const needsCapital = hasCapitals ? word[0] !== small[0] : !/\p{L}$/u.test(composed.slice(0, offset));
    return needsCapital ? sound.charAt(0).toUpperCase() + sound.slice(1) : sound;
  });
  return isReadable ? latin : undefined;
}
