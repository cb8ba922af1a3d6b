import { aliased, all, any, sql, type SQL } from "@/db";
import { sameValues, type Relation } from "@/lib/catalog";
import { switched } from "../triggers/block";
import { linksNamedBy, type Definition } from "../triggers/definitions";
import { carried, carriedBy } from "../walk/tables";
import { insertions, type CopyRows, type MovedCopies } from "./copies";
import type { Setup } from "./setup";

// A guard only reads a row's parent and raises an error, as in "a closed post takes no comments". It stays on for the
// rows whose parent stayed, and is off for those that return together with theirs.

/** The error code with which a rehearsal ends where the restore would switch a guard off. */
export const rehearsalEnds = "SV001";

/** As `insertions`, but in two parts where one of the `guards` is on these tables. */
export function guardedInsertions(
  setup: Setup,
  together: MovedCopies[],
  which: (copies: MovedCopies) => SQL,
  { guards, rehearsal }: { guards: Definition[]; rehearsal: boolean },
): SQL[] {
  const here = guards.filter((guard) => together.some(({ resource }) => resource === guard.resource));
  if (here.length === 0) return insertions(together, which);

  const isJudged = ({ copy, resource, columns }: MovedCopies): SQL => {
    const links = here
      .flatMap(linksNamedBy)
      .filter((link) => link.child === resource && link.columns.every((column) => columns.includes(column)));
    return any(...links.map((link) => hasParentThatStayed(setup, copy, link)));
  };
  const rest = insertions(together, (copies) => sql`${which(copies)} and not ${isJudged(copies)}`);
  return [
    ...insertions(together, (copies) => sql`${which(copies)} and ${isJudged(copies)}`),
    ...(rehearsal
      ? [sql`raise sqlstate ${rehearsalEnds}`]
      : [...switched("off", here), ...rest, ...switched("on", here)]),
  ];
}

function hasParentThatStayed({ copies }: Setup, child: CopyRows, link: Relation): SQL {
  const returningParents = copies
    .filter(
      ({ resource, columns }) => resource === link.parent && link.references.every((each) => columns.includes(each)),
    )
    .map(({ copy }) => aliased(copy, "above"));
  return all(
    ...link.columns.map((column) => sql`${carried(child, column)} is not null`),
    ...returningParents.map(
      (above) => sql`not exists (select from ${above} where ${sameValues(link, carriedBy(child), carriedBy(above))})`,
    ),
  );
}
