import type { Command } from "commander";
import { createToken, listTokens, revokeToken } from "@/lib/auth/tokens";
import { acting } from "../acting";
import { wholeNumber } from "../arguments";
import { columns } from "../print";

export function tokenCommand(program: Command): void {
  const token = program.command("token").description("add, list and revoke the API tokens of the user given with --as");

  const add = token
    .command("add <name>")
    .description("make a token, and print it this once")
    .option("--read-only", "it can change nothing")
    .option("--days <number>", "until it expires; never, unless given", wholeNumber(1, 3650));
  add.action((name: string, flags: { readOnly?: boolean; days?: number }) =>
    acting(add, async (current) => {
      const made = await createToken(current, { name, ...flags });
      return { json: made, lines: [made.token] };
    }),
  );

  const list = token.command("list", { isDefault: true }).description("list the tokens");
  list.action(() =>
    acting(list, async (current) => {
      const all = await listTokens(current);
      const rows = all.map(({ id, name, readOnly, expiresAt }) => [
        id,
        name,
        readOnly ? "read" : "write",
        expiresAt?.slice(0, 10) ?? "never",
      ]);
      return { json: all, lines: columns([["ID", "NAME", "ACCESS", "EXPIRES"], ...rows]) };
    }),
  );

  const revoke = token.command("revoke <id>").description("revoke a token");
  revoke.action((id: string) =>
    acting(revoke, async (current) => {
      await revokeToken(current, id);
      return { json: { revoked: id }, lines: ["Revoked the token."] };
    }),
  );
}
