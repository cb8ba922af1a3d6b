// Writes the declarations of the package's exports to dist/types.
import { readdirSync, readFileSync, existsSync, writeFileSync } from "node:fs";
import path from "node:path";
import { root, run } from "./run.js";

run("npx", "tsc", "--project", "scripts/tsconfig.types.json");

// Users' compilers know nothing of our "@/" alias, and some want each import's ending.
const folder = path.join(root, "dist/types");
for (const name of readdirSync(folder, { recursive: true }).filter((each) => each.endsWith(".d.ts"))) {
  const file = path.join(folder, name);
  const rewritten = readFileSync(file, "utf8").replace(
    /(from |import\()"(@\/|\.\.?\/)([^"]*)"/g,
    (_, before, start, rest) => {
      const target = start === "@/" ? path.join(folder, rest) : path.join(path.dirname(file), start, rest);
      const whole = existsSync(`${target}.d.ts`) ? target : path.join(target, "index");
      return `${before}"./${path.relative(path.dirname(file), whole).replaceAll(path.sep, "/")}.js"`;
    },
  );
  writeFileSync(file, rewritten);
}
