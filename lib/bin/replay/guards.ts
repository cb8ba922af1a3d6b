import { aliased, all, any, sql, type SQL } from "@/db";
import { sameValues, type Relation } from "@/lib/catalog";
import { switched } from "../triggers/block";
import { linksNamedBy } from "../triggers/definitions";
import { carried, carriedBy } from "../walk/tables";
import { carries, insertions, type CopyRows, type MovedCopies, type PickCopies } from "./copies";
import type { Replaying } from "./means";
import type { Setup } from "./setup";

// A guard only reads a row's parent and raises an error, as in "a closed post takes no comments". It stays on for the
// rows whose parent stayed, and is off for those that return together with theirs.

/** The error code with which a rehearsal ends where the restore would switch a guard off. */
export const rehearsalEnds = "SV001";

/** As `insertions`, but in two parts where one of the `guards` is on these tables. */
export function guardedInsertions(replaying: Replaying, together: MovedCopies[], which: PickCopies): SQL[] {
  const here = replaying.guards.filter((guard) => together.some(({ resource }) => resource === guard.resource));
  if (here.length === 0) return insertions(together, which);

  const isJudged = (copies: MovedCopies): SQL => {
    const links = here.flatMap(linksNamedBy).filter((link) => carries(copies, link.child, link.columns));
    return any(...links.map((link) => hasParentThatStayed(replaying, copies.copy, link)));
  };
  const judged = insertions(together, (copies) => sql`${which(copies)} and ${isJudged(copies)}`);
  if (replaying.rehearsal) return [...judged, sql`raise sqlstate ${rehearsalEnds}`];
  const rest = insertions(together, (copies) => sql`${which(copies)} and not ${isJudged(copies)}`);
  return [...judged, ...switched("off", here), ...rest, ...switched("on", here)];
}

function hasParentThatStayed({ copies }: Setup, child: CopyRows, link: Relation): SQL {
  const parents = copies.filter((each) => carries(each, link.parent, link.references));
  const notAmong = parents.map(({ copy }) => {
    const above = aliased(copy, "above");
    return sql`not exists (select from ${above} where ${sameValues(link, carriedBy(child), carriedBy(above))})`;
  });
  return all(...link.columns.map((column) => sql`${carried(child, column)} is not null`), ...notAmong);
}
