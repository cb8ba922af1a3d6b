// The manual must name all that a user can set or call, and lead nowhere that does not exist.
import { existsSync, readdirSync } from "node:fs";
import path from "node:path";
import { expect, test } from "vitest";
import { createProgram } from "@/cli/program";
import * as exported from "@/lib";
import { routes } from "@/lib/api/routes";
import { configSchema } from "@/lib/config/schema";
import { settingSchemas } from "@/lib/config/settings";
import { environmentSchema } from "@/lib/core/environment";
import { messageTypes } from "@/lib/journal/event-types";
import { page } from "./pages";
import { commandsIn, fields, shownOptions } from "./surface";

const root = path.join(import.meta.dirname, "..");
const filesIn = (folder: string) =>
  readdirSync(path.join(root, folder), { recursive: true, encoding: "utf8" }).map((name) => `${folder}/${name}`);
const pages = [
  "README.md",
  "CONTRIBUTING.md",
  "SECURITY.md",
  ...filesIn("docs").filter((name) => name.endsWith(".md")),
];
const source = ["app", "cli", "components", "db", "lib"]
  .flatMap(filesIn)
  .filter((name) => /(?<!\.test)\.tsx?$/.test(name))
  .map(page)
  .join("\n");

/** Those of the names that the page does not have as code. */
function missingFrom(file: string, names: string[]) {
  expect(names.length).toBeGreaterThan(0);
  return names.filter((name) => !page(`docs/${file}.md`).includes(`\`${name}\``));
}

test("every config key has its line", () => {
  const keys = fields(configSchema).map((key) => key.replace(/^\.(resources\[\]\.)?/, "").replaceAll("[]", ""));
  expect(missingFrom("configuration", keys)).toEqual([]);
});

test("every command has a section with its flags, and no section has a flag that does not exist", async () => {
  const sections = page("docs/command-line.md").split(/^## /m).slice(1);
  const flagsIn = (section: string) => section.match(/(?<![\w-])--[a-z][\w-]*/g) ?? [];
  const program = await createProgram();
  const everywhere = ["--help", ...shownOptions(program).map(({ long }) => long)];
  expect(new Set(flagsIn(sections[0]))).toEqual(new Set(everywhere));

  const hasSection = (command, section: string) => section.split("\n")[0].includes(`\`${command.name()}\``);
  expect(
    program.commands
      .filter((each) => !sections.some((section) => hasSection(each, section)))
      .map((each) => each.name()),
  ).toEqual([]);
  for (const section of sections.slice(1)) {
    const commands = program.commands.filter((each) => hasSection(each, section)).flatMap((each) => commandsIn(each));
    const flags = commands.flatMap(({ command }) => shownOptions(command).map(({ long }) => long));
    const [heading] = section.split("\n");
    expect(
      commands.map(({ name }) => name).filter((name) => !section.includes(`\`${name}`)),
      heading,
    ).toEqual([]);
    expect(new Set([...flagsIn(section), ...everywhere]), heading).toEqual(new Set([...flags, ...everywhere]));
  }
});

// By what each stored setting is called in the dashboard. Null is Salvage's own bookkeeping, which nobody sets.
const settingLabels = {
  config: null,
  review: null,
  "journal.lastCut": null,
  "nightlyPurge.lastRun": null,
  schemas: "Access",
  protect: "Protection",
  readOnly: "Read-only mode",
  "journal.days": "Days to keep changes",
  "journal.megabytes": "Size limit in MB",
  "journal.eventDays": "Days to keep events",
  "preferences.name": "Name",
  "preferences.accent": "Accent colour",
  "preferences.timeZone": "Time zone",
  "preferences.currency": "Currency",
  "nightlyPurge.on": "Nightly purge",
  "secondFactor.requiredOf": "Two-factor authentication",
  "retention.days": "Retention in days",
};

test("every environment variable and every setting of the dashboard has its line", () => {
  expect(missingFrom("settings", Object.keys(environmentSchema.shape))).toEqual([]);

  const stored = Object.entries(settingSchemas).flatMap(([name, schema]) => fields(schema).map((key) => name + key));
  const isLabelled = (key: string) => Object.keys(settingLabels).some((each) => new RegExp(`^${each}\\b`).test(key));
  expect(stored.filter((key) => !isLabelled(key))).toEqual([]);
  const labels = Object.values(settingLabels).filter((label) => label !== null);
  expect(labels.filter((label) => !source.includes(`"${label}"`))).toEqual([]);
  expect(labels.filter((label) => !page("docs/settings.md").includes(`**${label}**`))).toEqual([]);
});

test("every route of the API and every address of the dashboard has its line", () => {
  expect(
    missingFrom(
      "api",
      routes.map(({ method, path }) => `${method} ${path}`),
    ),
  ).toEqual([]);

  const addresses = filesIn("app")
    .filter((name) => /\/(page\.tsx|route\.ts)$/.test(name))
    .map((name) =>
      path
        .dirname(name)
        .replaceAll(/^app|\/\(\w+\)|\/\[\[.*/g, "")
        .replaceAll(/\[(\w+)\]/g, "{$1}"),
    )
    .map((address) => (address.startsWith("/lookup/") ? "/lookup" : address || "/"));
  const health = page("cli/server/health.ts").match(/\/health\/\w+/g);
  expect(missingFrom("addresses", [...addresses, ...health])).toEqual([]);
});

test("every export and every type of webhook has its line", () => {
  expect(missingFrom("library", Object.keys(exported))).toEqual([]);
  expect(missingFrom("webhooks", Object.values(messageTypes))).toEqual([]);
});

test("the troubleshooting page quotes only what Salvage says", () => {
  const text = page("docs/troubleshooting.md");
  // A heading in backticks is PostgreSQL's own message.
  const headings = [...text.matchAll(/^### ([^`].*)/gm)].map(([, message]) => message);
  const causes = [...text.matchAll(/^\| `(.*?)`/gm)].map(([, cause]) => cause);
  const parts = [...headings, ...causes].flatMap((message) => message.split("…")).map((part) => part.trim());
  expect(parts.length).toBeGreaterThan(40);
  expect(parts.filter((part) => !source.includes(part))).toEqual([]);
});

test("every link leads to a file and a heading, and the README leads to every page", () => {
  const anchorsOf = (file: string) =>
    [...page(file).matchAll(/^#+ (.*)/gm)].map(([, heading]) =>
      heading
        .toLowerCase()
        .replaceAll(/[^\w -]/g, "")
        .replaceAll(" ", "-"),
    );
  const linksOf = (file: string) =>
    [...page(file).matchAll(/\]\((?!https?:)([^)#]*)(?:#([^)]*))?\)/g)].map(([link, name, anchor]) => {
      return { link: `${file}: ${link}`, target: name ? path.join(path.dirname(file), name) : file, anchor };
    });
  const broken = pages
    .flatMap(linksOf)
    .filter(
      ({ target, anchor }) => !existsSync(path.join(root, target)) || (anchor && !anchorsOf(target).includes(anchor)),
    );
  expect(broken.map(({ link }) => link)).toEqual([]);
  const listed = linksOf("README.md").map(({ target }) => target);
  expect(pages.filter((file) => file !== "README.md" && !listed.includes(file))).toEqual([]);
});
