import { isDeepStrictEqual } from "node:util";
import type { Catalog, Resource } from "@/lib/catalog";
import { stillApplying } from "@/lib/catalog/stored-settings";
import type { AccessRules } from "@/lib/config/access";
import type { ResourceSettings } from "@/lib/config/resource-settings";
import type { Work } from "@/lib/door/work";
import { hintsFor, type Suggestion } from "./hints";
import type { Proposal } from "./proposal";
import { openProposals } from "./propose";
import { indented, keyOf, prose, source } from "./source-text";
import { openAccess } from "./support";

/** With more tables than this, the hints would bury the settings and the proposals. */
const mostHinted = 40;
const lineWidth = 110;
const namedAccess = { open: openAccess, closed: { support: [], viewer: [] } };

const introduction = `/* What is not a comment here was set in the dashboard. The file wins, so the dashboard now shows that as locked.

   A line that starts with // is a proposal or a hint, and works once you take the slashes away. A mistake stops the
   start, with its place and the nearest valid name.

   A resource also takes label, title, hidden, owner, tenant, retentionDays, guards, a workflow, actions and callbacks.
   The rule of a relation is "cascade", "keep" or "block". A guard, with eq from "drizzle-orm", is:
     guards: [{ when: (t) => eq(t.role, "admin"), reason: "Admins are never discarded." }] */`;

/** A config that changes nothing as it stands: the stored settings, and the open proposals as comments. */
export async function draftConfig(work: Work, { typed }: { typed: boolean }): Promise<string> {
  const { catalog } = work;
  const proposals = await openProposals(work);
  const suggestions = suggestionsOf(proposals);
  const hinted = catalog.resources.length <= mostHinted;
  const entries = catalog.resources.map((resource) => {
    const suggested = [...(suggestions.get(resource) ?? []), ...(hinted ? hintsFor(resource) : [])];
    return draftResource(resource, stillApplying(catalog.resources, resource, resource.stored), suggested);
  });
  const body = [
    ...prose("A second person must approve these."),
    "// approvals: { purge: true, discardAbove: 1000 },",
    "",
    ...draftSchemas(catalog, proposals),
    "resources: [",
    ...indented(entries.flat()),
    "],",
  ];
  const type = typed ? ': ResourceConfig["access"]' : "";
  const constants = Object.entries(namedAccess)
    .filter(([name]) => body.some((line) => line.includes(`access: ${name}`)))
    .map(([name, access]) => `const ${name}${type} = ${source(access)};`);
  const imported = typed && constants.length > 0 ? "defineConfig, type ResourceConfig" : "defineConfig";
  const parts = [
    `import { ${imported} } from "salvage-admin";`,
    introduction,
    constants.join("\n"),
    ["export default defineConfig({", ...indented(body), "});"].join("\n"),
  ];
  return `${parts.filter(Boolean).join("\n\n")}\n`;
}

function suggestionsOf(proposals: Proposal[]): Map<Resource, Suggestion[]> {
  const advised = new Set(proposals.flatMap(({ id, advised }) => (advised ? id : [])));
  const found = new Map<Resource, Suggestion[]>();
  for (const proposal of proposals) {
    const { kind, evidence, follows } = proposal;
    const staysClosed = kind === "sensitive" || follows?.some((id) => !advised.has(id));
    const doubt = proposal.advised ? "" : "Doubtful. ";
    for (const [resource, settings] of proposal.resources) {
      const closing = Object.fromEntries(Object.keys(settings.access ?? {}).map((role) => [role, []]));
      // That a table is an ordinary one needs no evidence, which a hundred times over would only be noise.
      const why = settings.access ? undefined : doubt + evidence;
      const suggestion: Suggestion = staysClosed ? [{ access: closing }, evidence] : [settings, why];
      found.set(resource, [...(found.get(resource) ?? []), suggestion]);
    }
  }
  return found;
}

function draftSchemas({ resources, schemas }: Catalog, proposals: Proposal[]): string[] {
  const allowList = proposals.find((proposal) => proposal.schemas);
  const proposed = new Map(allowList?.schemas);
  // A renamed schema goes under today's name, and one without tables is left out: the file may name no other.
  const lines = [...new Map(resources.map(({ schema, formerSchema }) => [schema, formerSchema ?? schema]))].flatMap(
    ([name, former]) => {
      const access = { ...schemas.stored.get(former)?.access, ...schemas.stored.get(name)?.access };
      const more = proposed.get(name);
      if (Object.keys(access).length === 0)
        return more ? [`// ${keyOf(name)}: { access: ${valueOf("access", more)} },`] : [];
      return entryLines(`${keyOf(name)}: `, {}, { access }, more ? [[{ access: more }]] : []);
    },
  );
  const why = allowList ? prose(`${allowList.subject.replace("ticked", "open")}. ${allowList.evidence}`) : [];
  return lines.length > 0 ? [...why, "schemas: {", ...indented(lines), "},", ""] : [];
}

function draftResource({ name }: Resource, stored: ResourceSettings, suggested: Suggestion[]): string[] {
  const own = Object.entries(stored).filter(([, value]) => source(value) !== "{}");
  const [only, second] = suggested;
  if (own.length === 0 && !only) return [];
  const whole = only && `// ${inOneLine({ table: name, ...only[0] })},`;
  if (own.length > 0 || second || !whole) return entryLines("", { table: name }, Object.fromEntries(own), suggested);
  return [...(only[1] ? prose(only[1]) : []), whole];
}

/** These merge entry by entry. Each gets one block, since a second one of the same name would replace the first. */
const blocks = ["columns", "relations", "access"] as const;

function entryLines(start: string, head: object, live: ResourceSettings, suggested: Suggestion[]): string[] {
  const short = `${start}${inOneLine({ ...head, ...live })},`;
  if (suggested.length === 0 && short.length <= lineWidth) return [short];

  const isBlock = (key: string): boolean =>
    blocks.some((each) => each === key) && (key !== "access" || isMixed(live.access, suggested));
  const plain = (settings: object): string[] =>
    Object.entries(settings).flatMap(([key, value]) => (isBlock(key) ? [] : `${keyOf(key)}: ${valueOf(key, value)},`));
  const members = (block: object = {}): string[] =>
    Object.entries(block).map(([key, value]) => `${keyOf(key)}: ${source(value)},`);
  const section = (linesOf: (settings: ResourceSettings) => string[]): string[] => [
    ...linesOf(live),
    ...suggested.flatMap(([settings, why]) => {
      const lines = linesOf(settings).map((line) => `// ${line}`);
      return why && lines.length > 0 ? [...prose(why), ...lines] : lines;
    }),
  ];
  const nested = blocks.filter(isBlock).flatMap((key) => {
    const lines = section((settings) => members(settings[key]));
    return lines.length > 0 ? [`${key}: {`, ...indented(lines), "},"] : [];
  });
  return [`${start}{`, ...indented([...plain(head), ...section(plain), ...nested]), "},"];
}

/** Some rules are stored and others proposed, so that no one line can say them all. */
function isMixed(stored: AccessRules | undefined, suggested: Suggestion[]): boolean {
  return stored !== undefined && suggested.some(([{ access }]) => access);
}

function inOneLine(settings: object): string {
  return `{ ${Object.entries(settings)
    .map(([key, value]) => `${keyOf(key)}: ${valueOf(key, value)}`)
    .join(", ")} }`;
}

function valueOf(key: string, value: unknown): string {
  const named = Object.entries(namedAccess).find(([, access]) => key === "access" && isDeepStrictEqual(access, value));
  return named?.[0] ?? source(value);
}
