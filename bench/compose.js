/** Composes and finishes zoom 0 of a made-up sea in squares of one degree, in a process of its own: compose.js SLICES */
import { finishLayers } from '../dist/src/finish/finish-tile.js';
import { gzipTile } from '../dist/src/formats/mvt/compression.js';
import { encodeText, encodeTile } from '../dist/src/formats/mvt/encode.js';
import { encodeGeometry } from '../dist/src/formats/mvt/geometry.js';
import { POLYGON } from '../dist/src/formats/mvt/tile.js';
import { GRID_SIZE } from '../dist/src/geo/grid.js';
import { ComposedTile } from '../dist/src/merge/compose/composed-tile.js';
import { loadProfile } from '../dist/src/tilemaker/profile.js';
import { finishingOf } from '../dist/src/tilemaker/config.js';

const [WIDTH, HEIGHT, CELLS_PER_UNIT] = [11, 16, 16];
const side = Math.round(Math.sqrt(process.argv[2]));
const edge = (index) => Math.round((index * GRID_SIZE) / side);
const tile = new ComposedTile({ z: 0, x: 0, y: 0 }, []);

for (let slice = 0; slice < side * side; slice++) {
  const [column, row] = [slice % side, Math.floor(slice / side)];
  const rect = { x0: edge(column), y0: edge(row), x1: edge(column + 1), y1: edge(row + 1) };
  const features = [];
  for (let x = WIDTH * Math.floor(rect.x0 / CELLS_PER_UNIT / WIDTH); x <= rect.x1 / CELLS_PER_UNIT; x += WIDTH) {
    for (let y = HEIGHT * Math.floor(rect.y0 / CELLS_PER_UNIT / HEIGHT); y <= rect.y1 / CELLS_PER_UNIT; y += HEIGHT) {
      const ring = [x, y, x + WIDTH, y, x + WIDTH, y + HEIGHT, x + 5, y + HEIGHT - ((x + y) % 2), x, y + HEIGHT];
      if (Math.sin(x / 100) + Math.sin(y / 110) < 0.7)
        features.push({ type: POLYGON, tags: [0, 0], geometry: encodeGeometry(POLYGON, [ring]) });
    }
  }
  tile.add(
    gzipTile(
      encodeTile([
        { name: 'water', version: 2, extent: 4096, keys: ['class'], values: [encodeText('ocean')], features },
      ]),
    ),
    rect,
  );
}
tile.finish((layers) => finishLayers(layers, 0, finishingOf(loadProfile({ languages: [] }).config)));
