/**
 * Two tables that a slice's MBTiles may hold beside `tiles`, for open ocean. Every tile of a run, both ends included,
 * has the content `id`. Runs overlap neither each other nor rows of `tiles`, and lie wholly inside the slice.
 */
export const REPEATS_SCHEMA = `
  CREATE TABLE repeat_tiles (id INTEGER PRIMARY KEY, tile_data BLOB);
  CREATE TABLE repeat_runs (
    zoom_level INTEGER, tile_column INTEGER, first_tms_row INTEGER, last_tms_row INTEGER, id INTEGER,
    PRIMARY KEY (zoom_level, tile_column, first_tms_row)
  ) WITHOUT ROWID`;
