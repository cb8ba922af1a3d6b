import type { Catalog } from "@/lib/catalog";
import type { Current, Installation } from "@/lib/core/current";
import { installationOf } from "./installation";

// A page reads through the door several times. One check of the catalog that began after its request had arrived
// serves them all, so no page is older than a migration that ended before someone asked for it.

type Asker = Pick<Current, "installation">;

interface Held {
  check?: Promise<Catalog>;
  until: number;
}

/** A request that takes longer, such as an upload, checks again for each read. */
const holdMs = 1000;

const held = new WeakMap<Asker, Held>();

/** Starts a request's check, which may run beside the look-up of who is asking. */
export function checkCatalog(installation: Installation): Promise<Catalog> {
  const check = installationOf({ installation }).catalog();
  // Whoever reads will hear of a failure. A request that does not read need not.
  check.catch(() => {});
  return check;
}

/** Has the reads of one request's `Current` share its check. */
export function holdCatalog(current: Current, check: Promise<Catalog>): void {
  held.set(current, { check, until: performance.now() + holdMs });
}

/** The catalog as its request found it, or else as it is now. */
export function catalogFor(asker: Asker): Promise<Catalog> {
  const { check, until = 0 } = held.get(asker) ?? {};
  return check && performance.now() < until ? check : installationOf(asker).catalog();
}

/** For upkeep, which a request has System do. */
export function shareCatalog(asker: Asker, system: Current): void {
  const ofAsker = held.get(asker);
  if (ofAsker) held.set(system, ofAsker);
}

/** A write may change the catalog, and a failed read may have met a change. */
export function forgetCatalog(asker: Asker): void {
  const ofAsker = held.get(asker);
  if (ofAsker) ofAsker.check = undefined;
}
