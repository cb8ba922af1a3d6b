import type { Command } from "commander";
import type { Current } from "@/lib/core/current";
import { Refusal } from "@/lib/core/refusal";
import { addTenant, changeTenant, listTenants, removeTenant, type Tenant } from "@/lib/tenants/tenants";
import { acting } from "../acting";
import { columns } from "../print";

interface Hosts {
  subdomain?: string;
  domain?: string;
}

export function tenantCommand(program: Command): void {
  const tenant = program.command("tenant").description("add, list, change and remove tenants");

  const add = withHosts(tenant.command("add <name>").description("add a tenant")).requiredOption(
    "--external-id <id>",
    "the value in your tables' tenant column",
  );
  add.action((name: string, flags: Hosts & { externalId: string }) =>
    acting(add, async (current) => {
      await addTenant(current, { name, ...flags });
      return { json: await named(current, name.trim()), lines: [`Added the tenant ${name}.`] };
    }),
  );

  const list = tenant.command("list", { isDefault: true }).description("list the tenants");
  list.action(() =>
    acting(list, async (current) => {
      const all = await listTenants(current);
      const rows = all.map(({ name, externalId, hosts }) => [name, externalId, hosts.join(", ")]);
      return {
        json: all,
        lines: all.length > 0 ? columns([["NAME", "EXTERNAL ID", "HOSTS"], ...rows]) : ["There are no tenants."],
      };
    }),
  );

  const change = withHosts(tenant.command("change <name>").description('change its hosts; "" removes one'));
  change.action((name: string, flags: Hosts) =>
    acting(change, async (current) => {
      await changeTenant(current, { id: (await named(current, name)).id, ...flags });
      return { json: await named(current, name), lines: [`Changed the tenant ${name}.`] };
    }),
  );

  const remove = tenant
    .command("remove <name>")
    .description("remove a tenant that has no active people; its records stay");
  remove.action((name: string) =>
    acting(remove, async (current) => {
      await removeTenant(current, (await named(current, name)).id);
      return { json: { removed: name }, lines: [`Removed the tenant ${name}.`] };
    }),
  );
}

function withHosts(command: Command): Command {
  return command
    .option("--subdomain <name>", "in front of the installation's own host")
    .option("--domain <host>", "a whole host of its own");
}

async function named(current: Current, name: string): Promise<Tenant> {
  const found = (await listTenants(current)).find((tenant) => tenant.name === name);
  if (!found) throw new Refusal("not-found", `There is no tenant "${name}".`);
  return found;
}
