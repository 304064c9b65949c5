import { writeFileSync } from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { writePbf } from '../../src/formats/osm-pbf/write-objects.js';
import { composeScript } from '../../src/tilemaker/lua/script.js';
import { featuresOf, plainTilemaker, tilemakerVersion } from '../support/plain-tilemaker.js';
import { scratchDir } from '../support/scratch.js';

const dir = scratchDir();
const [input, configPath] = [path.join(dir, 'in.osm.pbf'), path.join(dir, 'config.json')];
const nodes = [
  { id: 1, lon: 1.1, lat: 1.1, tags: { kind: 'spot', name: 'A' } },
  { id: 2, lon: 1.2, lat: 1.2, tags: { kind: 'other', name: 'B' } },
];
const ways = [
  { id: 1, refs: [1, 2], tags: { kind: 'road' } },
  { id: 2, refs: [2, 1], tags: { other: 'yes' } },
];
const relations = [{ id: 1, members: [{ type: 'way', ref: 1, role: '' }], tags: { type: 'route', name: 'R' } }];
writePbf(input, { nodes, ways, relations }, { bounds: [1, 1, 1.3, 1.3] });
const settings = {
  minzoom: 5,
  maxzoom: 5,
  basezoom: 5,
  include_ids: false,
  compress: 'gzip',
  name: 't',
  version: '1',
  description: '',
};
writeFileSync(configPath, JSON.stringify({ layers: { out: { minzoom: 5, maxzoom: 5 } }, settings }));

/** The `text` of every feature that the script draws. */
async function run(code, languages = []) {
  const script = composeScript({ source: Buffer.from(code), tilemakerVersion: tilemakerVersion(), languages });
  return featuresOf(await plainTilemaker(input, { script, configPath }))
    .map(({ text }) => text)
    .sort();
}

// Whichever tilemaker is on PATH, one of these two dialects is foreign to it.
test('a 2.x script runs, even with a global named like a 3.x function', async () => {
  const code = `node_keys = { "kind" }
    function Layer(object, text) object:Layer("out", false) object:Attribute("text", text) end
    function node_function(node) node:LayerAsCentroid("out", false) node:Attribute("text", node:Find("name")) end
    function relation_scan_function(relation) if relation:Holds("name") then relation:Accept() end end
    function way_function(way) while way:NextRelation() do Layer(way, way:FindInRelation("name")) end end`;
  expect(await run(code)).toEqual(['A', 'B', 'R']);
});

test('a 3.x script runs, with its key filters', async () => {
  const code = `node_keys, way_keys = { "kind=spot" }, { "kind" }
    function node_function() Layer("out", false) Attribute("text", Find("name")) ZOrder(5000) end
    function relation_scan_function() Accept() end
    function way_function() Layer("out", false) Attribute("text", NextRelation() and FindInRelation("name") or "alone") end`;
  expect(await run(code)).toEqual(['A', 'R']);
});

test('languages and the source stay text, after a BOM and a shebang', async () => {
  const languages = ['de', '"} error("x") --', 'a\\\n]]1', '日本'];
  const code = `\ufeff#!/usr/bin/lua\r\nnode_keys = { "name" }\r
    function way_function() end
    function node_function() Layer("out", false) Attribute("text", [==[é"]]\\]==] .. table.concat(SGPM_LANGUAGES, "|")) end
    return -- no newline follows`;
  expect((await run(code, languages))[0]).toBe(`é"]]\\${languages.join('|')}`);
});

test.each([
  [
    'at run time',
    'node_keys = { "name" } function way_function() end\nfunction node_function() error("mine") end',
    /p\.lua:3: mine/,
  ],
  ['of syntax', '\nend', /p\.lua:3: /],
])("an error %s gives the script's own line", async (_, code, message) => {
  const failure = await run(`#!/usr/bin/lua\n${code}`).catch((error) => error);
  expect(failure.stdout + failure.stderr).toMatch(message);
});
