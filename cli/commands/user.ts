import { text } from "node:stream/consumers";
import { Option, type Command } from "commander";
import { roles } from "@/db/schema";
import type { Link } from "@/lib/auth/links";
import { listPeople, resetAccess, resetPassword } from "@/lib/auth/people";
import { addUser } from "@/lib/auth/users";
import type { Role } from "@/lib/core/current";
import { ownUrl } from "@/lib/tenants/hosts";
import { acting } from "../acting";
import { columns } from "../print";

interface AddFlags {
  role: Role;
  name?: string;
  externalId?: string;
  tenant?: string;
  databaseRole?: string;
  passwordStdin?: boolean;
}

export function userCommand(program: Command): void {
  const user = program.command("user").description("add and list users, and reset passwords");

  const add = user
    .command("add <email>")
    .description("add a user, and print the one-time link by which they choose a password")
    .addOption(new Option("--role <role>").choices(roles).makeOptionMandatory())
    .option("--name <name>")
    .option("--external-id <id>", "the value by which your tables know them")
    .option("--tenant <name>")
    .option("--database-role <role>", "the PostgreSQL role under which their work runs")
    .option("--password-stdin", "read their password from standard input instead");
  add.action((email: string, { passwordStdin, ...flags }: AddFlags) =>
    acting(add, async (current) => {
      const password = passwordStdin ? (await text(process.stdin)).replace(/\r?\n$/, "") : undefined;
      const { invitation, ...added } = await addUser(current, { email, password, ...flags });
      const link = invitation && whole(invitation);
      const next = link ? [`They can choose a password once, within ${invitation.days} days, at ${link}`] : [];
      return { json: { ...added, link }, lines: [`Added ${added.email} as ${added.role}.`, ...next] };
    }),
  );

  const reset = user
    .command("reset <email>")
    .description("print a one-time link to choose a new password, and clear their second factor")
    .option("--keep-second-factor", "the link then needs a code from it");
  reset.action((email: string, { keepSecondFactor }: { keepSecondFactor?: boolean }) =>
    acting(reset, async (current) => {
      const { link: made, clearedSecondFactor } = keepSecondFactor
        ? { link: await resetPassword(current, { email }), clearedSecondFactor: false }
        : await resetAccess(current, { email });
      const link = whole(made);
      const cleared = clearedSecondFactor ? [`Cleared the second factor of ${email}, and ended their sessions.`] : [];
      const lines = [...cleared, `${email} can choose a password once, within a day, at ${link}`];
      return { json: { link, clearedSecondFactor }, lines };
    }),
  );

  const list = user.command("list").description("list the users");
  list.action(() =>
    acting(list, async (current) => {
      const people = await listPeople(current);
      const rows = people.map((person) => [
        person.email,
        person.role,
        person.tenant ?? "",
        person.hasSecondFactor ? "on" : "",
        person.deactivatedAt ? "deactivated" : person.invited ? "invited" : "",
      ]);
      return { json: people, lines: columns([["EMAIL", "ROLE", "TENANT", "SECOND FACTOR"], ...rows]) };
    }),
  );
}

function whole(link: Link): string {
  return new URL(link.path, ownUrl()).href;
}
