import type { Command } from "commander";
import { z } from "zod";

/** A command and all commands under it, each with its whole name. */
export function commandsIn(command: Command, above = ""): { name: string; command: Command }[] {
  const name = `${above}${command.name()}`;
  return [{ name, command }, ...command.commands.flatMap((each) => commandsIn(each, `${name} `))];
}

export function shownOptions(command: Command) {
  return command.options.filter(({ hidden }) => !hidden);
}

/** The path of every key in a schema, such as ".resources[].list.sort". */
export function fields(schema: z.ZodType): string[] {
  const walk = (node, above: string) => [
    ...Object.entries(node.properties ?? {}).flatMap(([name, each]) => [
      `${above}.${name}`,
      ...walk(each, `${above}.${name}`),
    ]),
    ...[node.items, node.additionalProperties].flatMap((each) => (each ? walk(each, `${above}[]`) : [])),
    ...(node.anyOf ?? []).flatMap((each) => walk(each, above)),
  ];
  return walk(z.toJSONSchema(schema, { io: "input", unrepresentable: "any" }), "");
}
