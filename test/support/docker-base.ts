import { createReadStream } from 'node:fs';
import { text } from 'node:stream/consumers';
import Docker from 'dockerode';
import { baseArchive } from './debian.js';

const BASE_IMAGE = { repo: 'sgpm-test-base', tag: 'trixie' };

/** Gives the engine a minimal Debian 13 without asking an image registry. Returns the image's name. */
export async function importBaseImage(address) {
  const archive = await baseArchive(BASE_IMAGE.tag);
  const events = await text(await new Docker(address).importImage(createReadStream(archive), { ...BASE_IMAGE }));
  if (events.includes('"error"')) throw new Error(`Cannot import ${archive}: ${events}`);
  return `${BASE_IMAGE.repo}:${BASE_IMAGE.tag}`;
}
