import type { Catalog, Column, Resource } from "./types";

const quoted = (text: string): string =>
  JSON.stringify(text).replace(/[\u2028\u2029]/g, (mark) => `\\u${mark.charCodeAt(0).toString(16)}`);

/** A config that changes nothing as it stands, with what Salvage found and what could be said as comments. */
export function draftConfig(catalog: Catalog): string {
  return `import { defineConfig } from "salvage-admin";

// As it stands this changes nothing: uncomment what you need, and delete the rest.
// A mistake stops the start, with its place and the nearest valid name.
export default defineConfig({
  // A second person must approve these:
  // approvals: { purge: true, discardAbove: 1000 },

  // Each resource also takes label, hidden, retentionDays, guards, a workflow, actions and callbacks. A guard is:
  //   guards: [{ when: (t) => eq(t.role, "admin"), reason: "Admins are never discarded." }], with eq from "drizzle-orm"
  resources: [
${catalog.resources.map(draftResource).join("\n")}
  ],
});
`;
}

function draftResource(resource: Resource): string {
  const like = (pattern: RegExp): Column | undefined => resource.columns.find(({ name }) => pattern.test(name));
  const suggested = (key: string, column: Column | null | undefined, why: string): string[] =>
    column ? [`${key}: ${quoted(column.name)}, // ${why}`] : [];
  const masked = resource.columns.flatMap(({ name, masked }) => (masked ? `${quoted(name)}: { masked: true }` : []));
  const rules = resource.children.map(({ name, rule }) => `  ${quoted(name)}: "${rule}",`);
  const discardedBy = resource.flag && like(/^(deleted|discarded)_?by/i);
  const tenant = like(/^(tenant|shop|store|org|organi[sz]ation|workspace|company)_?id$/i);
  const how = {
    flag: "A discard sets its discard column.",
    move: "A discard moves its rows to the bin.",
    "read-only": resource.readOnlyReason,
  };

  const comments = [
    how[resource.strategy],
    ...(resource.title.length > 0 ? [`title: [${resource.title.map(({ name }) => quoted(name)).join(", ")}],`] : []),
    ...suggested("discardColumn", resource.flag?.column, "found by its name; false moves the rows instead"),
    ...suggested("discardedBy", discardedBy, "gets the external id of whoever discards"),
    ...suggested("owner", like(/^(owner|assignee|author|user)_?id$/i), "support users then see only their own rows"),
    ...suggested("tenant", tenant, "people then see only their tenant's rows"),
    ...(masked.length > 0 ? [`columns: { ${masked.join(", ")} }, // by their names, or by what they are made of`] : []),
    ...(rules.length > 0 ? ["relations: { // cascade, keep or block", ...rules, "},"] : []),
  ];
  const lines = [`table: ${quoted(resource.name)},`, ...comments.map((line) => `// ${line}`)];
  return ["    {", ...lines.map((line) => `      ${line}`), "    },"].join("\n");
}
