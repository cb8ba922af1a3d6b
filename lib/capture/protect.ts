import { isAmong, jsonb, list, sql, type SQL } from "@/db";
import { knownTable } from "@/db/handles";
import type { Catalog, Resource } from "@/lib/catalog";
import { updateRegistry } from "@/lib/catalog/registry";
import { suggestion } from "@/lib/config/mistakes";
import { writeSetting } from "@/lib/config/settings";
import type { Current } from "@/lib/core/current";
import { Refusal } from "@/lib/core/refusal";
import { previewOrChange, read } from "@/lib/door/door";
import type { Work } from "@/lib/door/work";
import { switchOff, switchOn } from "./choose";
import { coverageOf, isLeftOut, readChoices, readParts, tablesOf, type Choice, type Choices } from "./coverage";
import { install, triggerChanges, type TableFailure } from "./install";
import { obstacleTo, statementsFor } from "./triggers";

export interface ProtectRequest {
  /** "all" also covers tables that are made later. */
  tables: string[] | "all";
  /** For `protect`: inserts and updates too. For `unprotect`: only those. */
  changes?: boolean;
  /** For `protect`: these get no triggers until they are named. For `unprotect`: these stay as they are. */
  except?: string[];
  dryRun?: boolean;
}

export interface ProtectOutcome {
  /** The tables whose triggers changed. */
  tables: string[];
  /** Those that are left out of all protection. */
  excepted: string[];
  /** Those that their setting `protect: false` leaves out, until they are named. */
  leftOut: string[];
  sql: string[];
  failed: TableFailure[];
}

export interface TableProtection {
  table: string;
  label: string;
  on: boolean;
  /** The protected table whose deletes cascade to this one, if that is why it is on. */
  through: string | null;
  /** The same two for its inserts and updates. */
  changes: boolean;
  changesThrough: string | null;
  excepted: boolean;
  /** By its setting `protect: false`. */
  leftOut: boolean;
  /** It belongs to an extension, and so is protected only by name. */
  inExtension: boolean;
  /** Why its deletes or changes are not, or could not be, caught. */
  problem: string | null;
}

export interface Protection {
  all: boolean;
  allChanges: boolean;
  tables: TableProtection[];
}

/** Installs the triggers that send deletes made anywhere to the bin, and other changes to the journal. */
export function protect(current: Current, request: ProtectRequest): Promise<ProtectOutcome> {
  return choose(current, request, true);
}

export function unprotect(current: Current, request: ProtectRequest): Promise<ProtectOutcome> {
  return choose(current, request, false);
}

/** Nobody has run `protect` yet, or all of it was taken back. */
export function protectsNothing(current: Current): Promise<boolean> {
  return read(current, "protect.read", async ({ tx }) => {
    const { deletes, changes } = await readChoices(tx);
    return [deletes, changes].every(({ all, tables }) => !all && ![...tables.values()].includes(true));
  });
}

export function readProtection(current: Current): Promise<Protection> {
  return read(current, "protect.read", async ({ tx, catalog }) => {
    const choices = await readChoices(tx);
    const parts = await readParts(tx);
    const coverage = coverageOf(catalog, choices);
    const tables = tablesOf(catalog).map((resource) => {
      const own = parts.get(resource.oid) ?? [];
      const disabled = own.some(({ triggers }) => triggers.some(({ enabled }) => !enabled));
      const pending = statementsFor(resource, own, coverage).length > 0;
      const waiting = pending ? "Its triggers are waiting for a lock on the table." : null;
      const through = (because?: Resource): string | null => (because && because !== resource ? because.name : null);
      return {
        table: resource.name,
        label: resource.label,
        on: coverage.deletes.has(resource),
        through: through(coverage.deletes.get(resource)),
        changes: coverage.changes.has(resource),
        changesThrough: through(coverage.changes.get(resource)),
        excepted: choices.excepted.has(resource.id),
        leftOut: isLeftOutBySetting(resource, choices),
        inExtension: resource.inExtension,
        problem: obstacleTo(resource, own) ?? (disabled ? "Its triggers are disabled." : waiting),
      };
    });
    return { all: choices.deletes.all, allChanges: choices.changes.all, tables };
  });
}

async function choose(current: Current, request: ProtectRequest, on: boolean): Promise<ProtectOutcome> {
  const { tables, except = [], dryRun } = request;
  const { changes, excepted, leftOut } = await previewOrChange(
    current,
    "protect.change",
    { dryRun },
    async (work, change) => {
      const { tx, catalog } = work;
      const named = tables === "all" ? [] : tables.map((name) => findTable(catalog, name));
      const spared = except.map((name) => findTable(catalog, name));
      const both = spared.find((resource) => named.includes(resource));
      if (both) throw new Refusal("invalid", `"${both.name}" is both named and excepted.`);
      const choices = await readChoices(tx);
      const wish = { all: tables === "all", named, spared, changes: request.changes ?? false };
      if (on) switchOn(choices, wish);
      else switchOff(catalog, choices, wish);

      const found = await triggerChanges(tx, catalog, choices);
      const impossible = found.find(({ resource, obstacle }) => obstacle && named.includes(resource));
      if (impossible) throw new Refusal("forbidden", `${impossible.resource.name}: ${impossible.obstacle}`);
      if (change) {
        await save(work, choices);
        const details = { tables, changes: request.changes || undefined, except: request.except };
        await change.audit({ action: on ? "protected" : "unprotected", tenantId: null, details });
      }
      return {
        changes: found,
        excepted: tablesOf(catalog).filter(({ id }) => choices.excepted.has(id)),
        leftOut: tablesOf(catalog).filter((resource) => isLeftOutBySetting(resource, choices)),
      };
    },
  );

  const failed = dryRun
    ? changes.flatMap(({ resource, obstacle }) => (obstacle ? [{ record: resource.name, reason: obstacle }] : []))
    : await install(current.installation.db, changes);
  const done = changes.filter(({ resource }) => !failed.some(({ record }) => record === resource.name));
  return {
    tables: done.map(({ resource }) => resource.name).sort(),
    excepted: excepted.map(({ name }) => name),
    leftOut: leftOut.map(({ name }) => name),
    sql: done.flatMap(({ statements }) => statements.map((statement) => `${statement};`)),
    failed,
  };
}

function isLeftOutBySetting(resource: Resource, choices: Choices): boolean {
  return isLeftOut(resource, choices) && !choices.excepted.has(resource.id);
}

function findTable(catalog: Catalog, name: string): Resource {
  const tables = tablesOf(catalog);
  const table = tables.find((each) => each.name === name || `${each.schema}.${each.tableName}` === name);
  if (table) return table;
  const names = tables.map((each) => each.name);
  throw new Refusal("not-found", `There is no table "${name.slice(0, 200)}".${suggestion(name, names)}`);
}

async function save({ tx }: Work, { deletes, changes, excepted }: Choices): Promise<void> {
  const chosenIn = ({ tables }: Choice): SQL =>
    sql`(${jsonb(Object.fromEntries(tables))} ->> ${knownTable.id}::text)::boolean`;
  const values = {
    protect: chosenIn(deletes),
    protectChanges: chosenIn(changes),
    excepted: isAmong(knownTable.id, [...excepted]),
  };
  const stored = list([knownTable.protect, knownTable.protectChanges, knownTable.excepted]);
  await updateRegistry(tx, values, sql`(${stored}) is distinct from (${list(Object.values(values))})`);
  await writeSetting(tx, "protect", { all: deletes.all, changes: changes.all });
}
