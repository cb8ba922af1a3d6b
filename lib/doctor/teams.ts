import { teams } from "@/db/schema";
import type { Catalog } from "@/lib/catalog";
import { listedBriefly } from "@/lib/catalog/brief-list";
import { teamOf } from "@/lib/config/access";
import { suggestion } from "@/lib/config/mistakes";
import type { Work } from "@/lib/door/work";
import type { Finding } from "./finding";

/** Rules about a team that does not exist. A misspelt name narrows nobody, and nothing else would say so. */
export async function unknownTeams({ tx, catalog }: Work): Promise<Finding[]> {
  const places = new Map<string, Set<string>>();
  for (const [place, subjects] of subjectsByPlace(catalog))
    for (const team of subjects.flatMap((subject) => teamOf(subject) ?? []))
      places.set(team, (places.get(team) ?? new Set<string>()).add(place));
  if (places.size === 0) return [];

  const known = (await tx.selectDistinct({ name: teams.name }).from(teams)).map(({ name }) => name);
  return [...places]
    .filter(([team]) => !known.includes(team))
    .map(([team, [...where]]) => ({
      topic: "access",
      table: where[0] ?? "",
      problem: `There is no team "${team}", so the rules for it on ${listedBriefly(where)} narrow nobody.${suggestion(team, known)}`,
      sql: null,
    }));
}

function subjectsByPlace({ schemas, resources }: Catalog): [place: string, subjects: string[]][] {
  return [
    ...[...schemas.file, ...schemas.stored].map(([name, { access = {} }]): [string, string[]] => [
      `the schema ${name}`,
      Object.keys(access),
    ]),
    ...resources.map(({ name, config, columns }): [string, string[]] => [
      name,
      [
        ...Object.keys(config.access ?? {}),
        ...columns.flatMap(({ readOnly }) => (Array.isArray(readOnly) ? readOnly : [])),
      ],
    ]),
  ];
}
