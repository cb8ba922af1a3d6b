import { may } from "@/lib/access/permissions";
import { entryPages } from "@/lib/bin/browse/entry-pages";
import type { Entry } from "@/lib/bin/browse/types";
import type { BinFilter } from "@/lib/bin/select/filter";
import { sum } from "@/lib/core/counts";
import type { Current } from "@/lib/core/current";
import { write } from "@/lib/door/door";
import type { Format, Heading, Pages, Sink } from "./table";
import { writeTable } from "./writer";

const ownFields = ["id", "batch", "table", "key", "label", "discardedAt", "actor", "reason"] as const;
const kinds: Record<string, Heading["kind"]> = {
  discardedAt: "timestamptz",
  relatedRows: "integer",
  dueAt: "timestamptz",
};
const headings = [...ownFields, "relatedRows", "dueAt", "hold"].map((name) => ({ name, kind: kinds[name] }));

/** Writes the bin's entries that meet the filter, newest first, but none of a resource that `current` may not export. */
export async function exportBin(current: Current, format: Format, filter: BinFilter, sink: Sink): Promise<number> {
  const withheld = await write(current, "bin.export", async ({ audit, catalog }) => {
    await audit({ action: "exported the bin", details: { format } });
    return new Set(catalog.resources.filter((resource) => !may(current, resource, "export")).map(({ name }) => name));
  });

  async function* pages(): Pages {
    for await (const { entries } of entryPages(current, filter))
      yield entries.filter(({ table }) => !withheld.has(table)).map(cellsOf);
  }
  return writeTable(sink, format, { title: "bin", headings, pages: pages() });
}

function cellsOf(entry: Entry): (string | null)[] {
  return [...ownFields.map((name) => entry[name]), String(sum(entry.related)), entry.dueAt, entry.hold?.reason ?? null];
}
