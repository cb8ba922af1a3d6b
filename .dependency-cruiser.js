// Which code may import which, type imports included. Tests may import anything.

/** The layers of lib, lowest first. A folder imports only from earlier lines, so not from the others on its own line. */
const libLayers = [
  ["core"],
  ["config"],
  ["catalog"],
  ["access"],
  ["journal"],
  ["door"],
  ["auth"],
  ["tenants"],
  ["approvals"],
  ["webhooks", "runs"],
  ["engine"],
  ["store"],
  ["capture"],
  ["bin", "expiry"],
  ["undo"],
  ["records"],
  ["activity"],
  ["changes"],
  ["settings", "transfer"],
  ["review"],
  ["doctor"],
  ["api", "jobs"],
  ["runtime"],
  ["index.ts"],
];

/** The same inside lib/bin. */
const binLayers = [
  ["upkeep", "schema-changes"],
  ["select"],
  ["walk"],
  ["triggers"],
  ["put-back"],
  ["replay", "parts"],
  ["restore"],
  ["discard", "purge", "hold", "browse"],
];

const rules = [
  ...layerRules("lib", libLayers),
  ...layerRules("lib/bin", binLayers),
  { name: "no cycle between files", from: {}, to: { circular: true } },
  { name: "db uses nothing of ours", from: { path: "^db/" }, to: { path: "^(lib|app|components|cli|demo)/" } },
  { name: "lib uses only db", from: { path: "^lib/" }, to: { path: "^(app|components|cli|demo)/" } },
  { name: "the dashboard does not use commands", from: { path: "^(app|components)/" }, to: { path: "^(cli|demo)/" } },
  { name: "commands do not use the dashboard", from: { path: "^(cli|demo)/" }, to: { path: "^(app|components)/" } },
  {
    name: "only the request and sign-in adapters know Next.js and React",
    from: { path: "^(lib|db)/", pathNot: "^lib/runtime/(request|next-auth)\\.ts$" },
    to: { path: "(^|node_modules/)(@types/)?(next|next-auth|react|react-dom)(/|$)" },
  },
  // An import that this tool cannot follow would slip past every other rule.
  { name: "every import is found", from: {}, to: { couldNotResolve: true } },
];

export default {
  forbidden: rules.map((rule) => ({ ...rule, severity: "error" })),
  options: {
    exclude: "\\.test\\.ts$",
    doNotFollow: "node_modules",
    tsConfig: { fileName: "tsconfig.json" },
    tsPreCompilationDeps: true,
    enhancedResolveOptions: { exportsFields: ["exports"], conditionNames: ["import", "node", "default"] },
    skipAnalysisNotInRules: true,
  },
};

/** Every import must lead to a lower layer, so these rules also leave no room for a cycle between folders. */
function layerRules(parent, layers) {
  const within = (names) => `^${parent}/(${names.join("|")})(/|$)`;
  const downwards = layers.flatMap((layer, height) =>
    layer.map((name) => ({
      name: `${parent}/${name} imports only from lower layers`,
      from: { path: within([name]) },
      to: { path: `^${parent}/`, pathNot: within([name, ...layers.slice(0, height).flat()]) },
    })),
  );
  const listed = {
    name: `everything in ${parent} has a layer in .dependency-cruiser.js`,
    from: {},
    to: { path: `^${parent}/`, pathNot: within(layers.flat()) },
  };
  return [...downwards, listed];
}
