/** Measures the costs in src/tilemaker/versions.ts for the tilemaker on PATH, by varying one thing at a time. */
import path from 'node:path';
import { writePbf } from '../dist/src/formats/osm-pbf/write-objects.js';
import { writePolygonShapefile } from '../dist/src/formats/shapefile/write-polygons.js';
import { seededRandom } from '../dist/src/sample/random.js';
import { Folders } from '../dist/src/workdir/folders.js';
import { peekJournal } from '../dist/src/workdir/journal.js';
import { seaSquares, writeOcean } from './ocean.js';
import { emptyFolder, runSgpm } from './runs.js';

function* times(count, make) {
  for (let index = 0; index < count; index++) yield make(index);
}

/** Houses and short streets of eight nodes each, in one degree square, with IDs in runs as in a slice of the planet. */
function writeData(file, nodeCount, wayCount) {
  const random = seededRandom(1);
  const idOf = (index) => 1 + Math.floor(index / 32) * Math.floor((13e9 * 32) / Math.max(nodeCount, 32)) + (index % 32);
  const nodes = times(nodeCount, (index) => {
    const [place, angle] = [Math.floor(index / 8), (index % 8) * (Math.PI / 4)];
    const radius = 1e-4 * (1 + random());
    return {
      id: idOf(index),
      lon: (place % 1000) / 1000 + radius * Math.cos(angle),
      lat: place / 1e6 + radius * Math.sin(angle),
    };
  });
  const ways = times(wayCount, (way) => ({
    id: 1 + way * 100,
    refs: Array.from({ length: way % 2 ? 8 : 9 }, (_, at) => idOf(8 * way + (at % 8))),
    tags: way % 2 ? { highway: 'residential', name: `Street ${way >> 3}` } : { building: 'yes' },
  }));
  writePbf(file, { nodes, ways, relations: [] });
}

/** One lake with a wavy shore, in ways of 1,000 nodes. */
function writeLake(file, nodeCount) {
  const nodes = times(nodeCount, (index) => {
    const angle = (2 * Math.PI * index) / nodeCount;
    const radius = 0.4 + 0.01 * Math.sin(300 * angle) + 0.0005 * Math.sin(20_000 * angle);
    return { id: index + 1, lon: 0.5 + radius * Math.cos(angle), lat: 0.5 + radius * Math.sin(angle) };
  });
  const ways = [
    ...times(nodeCount / 1000, (way) => ({
      id: way + 1,
      refs: [...times(1001, (at) => 1 + ((1000 * way + at) % nodeCount))],
    })),
  ];
  const members = ways.map(({ id }) => ({ type: 'way', ref: id, role: 'outer' }));
  writePbf(file, {
    nodes,
    ways,
    relations: [{ id: 1, members, tags: { type: 'multipolygon', natural: 'water', name: 'Lake' } }],
  });
}

export async function calibrate({ dir }) {
  /** Returns what the journal has of the one slice: its time, and the peak of its hungriest step. */
  async function run({ nodes = 1, ways = 0, side = 1, shapes, write = (file) => writeData(file, nodes, ways) }) {
    const folder = emptyFolder(dir, 'calibrate');
    const input = path.join(folder, 'in.osm.pbf');
    write(input);
    shapes?.(folder);
    await runSgpm(folder, [
      '-p',
      input,
      `--bbox=0,0,${side},${side}`,
      '--threads',
      1,
      '--ram',
      4096,
      '-el',
      ...(shapes ? [] : ['-eo']),
    ]);
    return peekJournal(new Folders(folder), (journal) => journal.slices()[0].render);
  }
  const each = (name, after, before, count) => {
    const [bytes, microseconds] = [(after.peakMb - before.peakMb) * 2 ** 20, (after.seconds - before.seconds) * 1e6];
    console.log(`${name}: ${(bytes / count).toFixed(1)} bytes, ${(microseconds / count).toFixed(1)} microseconds`);
  };

  const start = await run({ nodes: 80_000, ways: 100 });
  console.log(`start: ${start.peakMb.toFixed(0)} MB, ${start.seconds.toFixed(1)} s`);
  const onlyNodes = await run({ nodes: 3.2e6, ways: 100 });
  each('node', onlyNodes, start, 3.2e6);
  const withWays = await run({ nodes: 3.2e6, ways: 4e5 });
  each('way', withWays, onlyNodes, 4e5);
  each('node of a giant', await run({ write: (file) => writeLake(file, 1e6) }), start, 1e6);
  const sea = await run({ side: 20, shapes: (folder) => writeOcean(folder, [...seaSquares([], [0, 0, 20, 20])]) });
  each('tile', sea, start, (4 / 3) * (20 / 360) ** 2 * 2 ** 28 * 1.02);
  const wiggly = (island) =>
    [...times(1001, (at) => (at % 1000) * (Math.PI / 500))].map((angle) => {
      const radius = 0.008 + 0.001 * Math.sin(100 * angle);
      return [
        0.01 + (island % 40) / 40 + radius * Math.cos(angle),
        0.01 + Math.floor(island / 40) / 40 + radius * Math.sin(angle),
      ];
    });
  const writeCoasts = (folder) =>
    writePolygonShapefile(
      path.join(emptyFolder(folder, 'coastline'), 'water_polygons.shp'),
      times(1000, (island) => [wiggly(island)]),
    );
  each('vertex', await run({ shapes: writeCoasts }), start, 1e6);
}
