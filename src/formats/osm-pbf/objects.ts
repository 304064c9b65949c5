/** OSM objects one by one, for making small files. The slicer works on columns instead. */
export type Tags = Readonly<Record<string, string>>;
export type ObjectType = 'node' | 'way' | 'relation';

export interface OsmNode {
  readonly id: number;
  readonly lon: number;
  readonly lat: number;
  readonly tags?: Tags;
}

export interface OsmWay {
  readonly id: number;
  readonly refs: readonly number[];
  readonly tags?: Tags;
}

export interface OsmRelation {
  readonly id: number;
  readonly members: readonly { readonly type: ObjectType; readonly ref: number; readonly role: string }[];
  readonly tags?: Tags;
}

export type OsmObject = OsmNode | OsmWay | OsmRelation;

/** Each sequence is in order of ID. */
export interface OsmData {
  readonly nodes: Iterable<OsmNode>;
  readonly ways: Iterable<OsmWay>;
  readonly relations: Iterable<OsmRelation>;
}
