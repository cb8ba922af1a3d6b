import type { Current } from "@/lib/core/current";
import type { BinFilter } from "../select/filter";
import { reconcile } from "../upkeep/reconcile";
import { listEntries } from "./list-entries";
import type { BinPage } from "./types";

/** Every entry that meets the filter, newest first, a page at a time. It waits for a bin that is catching up. */
export async function* entryPages(current: Current, filter: BinFilter, limit = 1000): AsyncGenerator<BinPage> {
  let page = await listEntries(current, { filter, limit });
  if (page.catchingUp) page = await reconcile(current).then(() => listEntries(current, { filter, limit }));
  yield page;
  while (page.next) {
    page = await listEntries(current, { filter, limit, after: page.next });
    yield page;
  }
}
