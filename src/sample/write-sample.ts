import { mkdirSync } from 'node:fs';
import path from 'node:path';
import { writePbf } from '../formats/osm-pbf/write-objects.js';
import { writePolygonShapefile } from '../formats/shapefile/write-polygons.js';
import { sampleTown } from './town.js';

/** Lays the sample town and its four shapefiles out as in a working folder, with the same bytes every time. */
export function writeSample(workingDir: string): { pbfPath: string; nodeCount: number } {
  const town = sampleTown();
  const place = (...parts: string[]): string => {
    const filePath = path.join(workingDir, ...parts);
    mkdirSync(path.dirname(filePath), { recursive: true });
    return filePath;
  };
  const landcover = (name: string): string => place('landcover', name, `${name}.shp`);

  const pbfPath = place('pbf', 'sample-town.osm.pbf');
  writePbf(pbfPath, town.data, { bounds: town.bounds });
  writePolygonShapefile(place('coastline', 'water_polygons.shp'), town.ocean);
  writePolygonShapefile(landcover('ne_10m_urban_areas'), town.urbanAreas);
  writePolygonShapefile(landcover('ne_10m_antarctic_ice_shelves_polys'), town.iceShelves);
  writePolygonShapefile(landcover('ne_10m_glaciated_areas'), town.glaciers);
  return { pbfPath, nodeCount: [...town.data.nodes].length };
}
