import { can } from "@/lib/access/operations";
import type { Current } from "@/lib/context/current";
import { listEntries } from "./list";
import { reconcile } from "./reconcile";
import type { BinFilter, Entry } from "./types";

/** Every entry that meets the filter, newest first, a page at a time. It waits for the rows that the owner's app flagged. */
export async function* entryPages(current: Current, filter: BinFilter): AsyncGenerator<Entry[]> {
  if (can(current, "bin.read")) await reconcile(current);
  let after: string | undefined;
  do {
    const page = await listEntries(current, { filter, after, limit: 1000 });
    yield page.entries;
    after = page.next ?? undefined;
  } while (after);
}
