import { readdirSync, readFileSync } from "node:fs";
import type { Command } from "commander";
import { createProgram } from "@/cli/program";
import { routes } from "@/lib/api/routes";

// Every way in, read from the source, under a name such as "GET /bin", "action update" or "salvage user add".

const files = readdirSync("app", { recursive: true }).map(String);
const source = (file: string) => readFileSync(`app/${file}`, "utf8");
const pathOf = (file: string) => `/${file.replace(/\(\w+\)\//g, "").replace(/\/?(page\.tsx|route\.ts)$/, "")}`;

const addresses = [
  ...files.filter((file) => file.endsWith("page.tsx")).map((file) => `GET ${pathOf(file)}`),
  ...files
    .filter((file) => file.endsWith("route.ts") && !file.startsWith("api/v1/"))
    .flatMap((file) =>
      source(file)
        .match(/\b(GET|POST|PUT|PATCH|DELETE)(?= =|\(|,| })/g)
        .map((verb) => `${verb} ${pathOf(file)}`),
    ),
  ...routes.map(({ method, path }) => `${method} /api/v1${path.replace(/\{(\w+)\}/g, "[$1]")}`),
  "GET /api/v1/openapi.json",
];

const actions = files
  .filter((file) => /\.tsx?$/.test(file) && source(file).startsWith('"use server"'))
  .flatMap((file) => [...source(file).matchAll(/^export (?:const|async function) (\w+)/gm)])
  .map(([, name]) => `action ${name}`);

function commandsOf(command: Command, above = ""): string[] {
  const name = `${above}${command.name()}`;
  return command.commands.length > 0 ? command.commands.flatMap((each) => commandsOf(each, `${name} `)) : [name];
}

const commands = commandsOf(await createProgram());

export const entrances = [...addresses, ...actions, ...commands];

/** Of `/r/people/new` and `/r/people/[key]`, the one with fewer parameters answers. */
export function entranceAt(method: string, address: string) {
  const path = `${method} ${address.split("?")[0]}`;
  const fitting = addresses.filter((each) => new RegExp(`^${each.replace(/\[\w+\]/g, "[^/]+")}$`).test(path));
  return fitting.sort((a, b) => a.split("[").length - b.split("[").length)[0];
}

export function entranceOfCommand(args: string[]) {
  return commands.find((each) => `salvage ${args.join(" ")} `.startsWith(`${each} `));
}
