/* global maplibregl, pmtiles */
// A static site reads its tiles from one PMTiles file, by asking its host for ranges of bytes.

/** A host that sends no ranges still serves a map of up to this size, which the browser then loads whole. */
const MAX_WHOLE_BYTES = 200 * 2 ** 20;

async function sourceOf(url) {
  const response = await fetch(url, { headers: { Range: 'bytes=0-126' } });
  if (!response.ok) throw new Error(`${url} cannot be loaded: the host answered ${response.status}.`);
  const isWhole = response.status === 200;
  if (isWhole && Number(response.headers.get('Content-Length')) > MAX_WHOLE_BYTES) {
    await response.body.cancel();
    throw new Error('This map is too large for a host that does not answer Range requests.');
  }
  const bytes = await response.blob();
  return isWhole ? new pmtiles.FileSource(new File([bytes], url)) : url;
}

/** Lets styles name the archive as `pmtiles://URL`. */
export async function openArchive(url) {
  const protocol = new pmtiles.Protocol();
  protocol.add(new pmtiles.PMTiles(await sourceOf(url)));
  maplibregl.addProtocol('pmtiles', protocol.tile);
}
