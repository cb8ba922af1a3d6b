import { quote } from "@/db";
import { coverageOf, isLeftOut, readChoices, readParts, tablesOf } from "@/lib/capture/coverage";
import { lacksFunction, obstacleTo, statementsFor } from "@/lib/capture/triggers";
import { listedBriefly } from "@/lib/catalog/brief-list";
import type { Work } from "@/lib/door/work";
import type { Finding } from "./finding";

/** Tables whose outside deletes would not reach the bin. */
export async function gapsInProtection({ tx, catalog }: Work): Promise<Finding[]> {
  const choices = await readChoices(tx);
  const coverage = coverageOf(catalog, choices);
  const covered = coverage.deletes;
  const parts = await readParts(tx);
  const findings: Finding[] = [];
  for (const resource of tablesOf(catalog)) {
    const own = parts.get(resource.oid) ?? [];
    const report = (problem: string, statements: string[]): void => {
      const mend = statements.map((each) => `${each};`).join("\n");
      findings.push({ topic: "protection", table: resource.name, problem, sql: mend || null });
    };

    const enabling = own.flatMap(({ name, triggers }) =>
      triggers
        .filter(({ enabled }) => !enabled)
        .map((each) => `ALTER TABLE ONLY ${name} ENABLE TRIGGER ${quote(each.name)}`),
    );
    if (enabling.length > 0) report(`Salvage's triggers on ${resource.name} are disabled.`, enabling);
    const pending = statementsFor(resource, own, coverage);
    const obstacle = obstacleTo(resource, own);
    if (pending.length > 0)
      report(
        `The triggers on ${resource.name} are not up to date. ${obstacle ?? ""}`.trim(),
        obstacle || lacksFunction(resource, own, coverage) ? [] : pending,
      );
    if (covered.has(resource) && (resource.rowSecurity || !resource.privileges.select))
      report(`Salvage may not read all of ${resource.name}, so a TRUNCATE of it is not caught.`, []);
  }

  const open = tablesOf(catalog).flatMap((resource) =>
    covered.has(resource) || resource.inExtension || isLeftOut(resource, choices) ? [] : resource.name,
  );
  if (open[0] === undefined) return findings;
  const problem = `${listedBriefly(open)} ${open.length === 1 ? "is" : "are"} not protected: a delete made outside Salvage cannot be undone. Run salvage protect --all, or switch protection on in the settings.`;
  return [...findings, { topic: "protection", table: open[0], problem, sql: null }];
}
