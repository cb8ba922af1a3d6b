import { list, sql, type SQL } from "@/db";
import { findResource } from "@/lib/access/resources";
import { discarded, permitted } from "@/lib/access/scopes";
import type { Whereabouts } from "@/lib/bin/browse/whereabouts";
import { refTo, type Ref, type Resource } from "@/lib/catalog";
import { utf8Bytes } from "@/lib/catalog/encoding";
import { labelOf } from "@/lib/catalog/words";
import type { Current } from "@/lib/core/current";
import { isRefusal, Refusal } from "@/lib/core/refusal";
import { read } from "@/lib/door/door";
import type { Work } from "@/lib/door/work";
import { projection } from "./cells";
import { openColumns, shownColumns } from "./columns";
import { describeResource } from "./describe";
import { binnedAs } from "./left-in-place";
import { findRow, withinReach } from "./reach";
import type { Cell, ResourceView } from "./types";

export interface RecordDetail {
  resource: ResourceView;
  key: string;
  label: string;
  /** One for each of the resource's fields. Null for a record that was moved to the bin. */
  cells: Cell[] | null;
  /** Changes whenever a value that the user can see does. An update that is given it notices later edits. */
  version: string;
  writable: boolean;
  discarded: boolean;
  /** The entry that it is in, or goes with. */
  bin: Whereabouts | null;
}

/** A longer value is shown in part, and cannot be edited in a form. */
const longestShown = 100_000;

/** A record, kept or discarded. One that `current` may not read is not found. */
export function readRecord(current: Current, name: string, key: string, { whole = false } = {}): Promise<RecordDetail> {
  return read(current, "records.read", (work) => {
    const resource = findResource(current, work.catalog, name);
    work.count(resource, "read");
    return recordOf(work, resource, key, whole);
  }).catch(failAsUnknownKey);
}

/** Only the database knows every spelling of a date or a range, and text that is none is no record's key. */
export function failAsUnknownKey(error: unknown): never {
  const isNoKey = isRefusal(error) && error.code === "invalid";
  throw isNoKey ? new Refusal("not-found", "There is no record with that key.") : error;
}

export async function recordOf(work: Work, resource: Resource, key: string, whole = false): Promise<RecordDetail> {
  const { current } = work;
  const ref = refTo(resource);
  const parents = resource.parents.map((relation) => relation.parent);
  const { fields, toRow } = projection(current, ref, {
    columns: shownColumns(resource),
    longest: whole ? Infinity : longestShown,
    reach: await withinReach(work, parents),
  });
  const wanted = { ...fields, version: versionOf(ref), discarded: discarded(ref) };
  const found = await findRow(work, ref, key, permitted(current, ref, "read"), wanted);
  const view = describeResource(current, resource);
  const exactKey = found?.key ?? key;
  const binned = await binnedAs(work, resource, exactKey, { unflagged: found?.discarded === false });
  if (!found) {
    if (binned?.state !== "moved") throw notFound(resource);
    const label = binned.own && binned.entry ? binned.entry.label : labelOf(resource, null, key);
    return { resource: view, key, label, cells: null, version: "", writable: false, discarded: true, bin: binned };
  }
  // A moved row's key may have been given to a new row, which is then the record.
  const bin = binned && binned.state !== "moved" ? binned : null;
  const writable = found.writable && !found.discarded && !bin && resource.strategy !== "read-only";
  const { version } = found;
  return { ...toRow(found), resource: view, key: exactKey, version, writable, discarded: found.discarded, bin };
}

export function versionOf(ref: Ref): SQL<string> {
  const values = sql`row(${list(openColumns(ref.resource).map(ref.column))})::text`;
  return sql`left(encode(sha256(${utf8Bytes(values)}), 'hex'), 32)`;
}

export function notFound(resource: Resource): Refusal {
  return new Refusal("not-found", `There is no such ${resource.noun.one}. It may have been discarded.`);
}
