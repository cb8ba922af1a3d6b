import type { ReactNode } from "react";
import { SelectField } from "@/components/ui/field";
import { Link } from "@/components/ui/link";
import { Section } from "@/components/ui/section";
import type { ResourceSettings } from "@/lib/config/resource-settings";
import { lockedHint, type Draft } from "./draft";

type Way = ResourceSettings["owner"];

const shared = "shared";

export function Belonging({ draft }: { draft: Draft }): ReactNode {
  const owner = draft.of("owner");
  const tenant = draft.of("tenant");
  const isShared = draft.of("shared");
  const tenantIsLocked = tenant.locked || isShared.locked;
  const { tenant: tenantWay, shared: sharedByAll } = tenantIsLocked ? draft.view.file : draft.values;

  function chooseTenant(value: string): void {
    tenant.set(value === shared ? undefined : wayOf(value));
    isShared.set(value === shared || undefined);
  }

  return (
    <Section
      title="Owner and tenant"
      description={
        <>
          Which rows someone sees. What they may do with them is under{" "}
          <Link href="/settings/access" className="link underline">
            Access
          </Link>
          .
        </>
      }
    >
      <div className="grid gap-4 sm:grid-cols-2">
        <SelectField
          label="Owner"
          hint={
            owner.locked
              ? lockedHint
              : "Support users and viewers see only the rows that have their external id, or were shared with them."
          }
          disabled={owner.locked}
          value={valueOf(owner.value)}
          onChange={({ target }) => owner.set(wayOf(target.value))}
        >
          <option value="">None</option>
          <Ways draft={draft} chosen={owner.value} what="owner" />
        </SelectField>
        <SelectField
          label="Tenant"
          hint={tenantIsLocked ? lockedHint : "Once any resource has a tenant, one with none is for admins alone."}
          disabled={tenantIsLocked}
          value={sharedByAll ? shared : valueOf(tenantWay)}
          onChange={({ target }) => chooseTenant(target.value)}
        >
          <option value="">None</option>
          <option value={shared}>Shared by all tenants</option>
          <Ways draft={draft} chosen={tenantWay} what="tenant" />
        </SelectField>
      </div>
    </Section>
  );
}

function Ways({ draft, chosen, what }: { draft: Draft; chosen: Way; what: string }): ReactNode {
  const { columns } = draft.view;
  const own = columns.map(({ name }): [string, string] => [valueOf(name), name]);
  const through = columns.flatMap(({ name, parent }): [string, string][] =>
    parent ? [[valueOf({ through: name }), `The ${what} of its ${parent} (${name})`]] : [],
  );
  const ways = new Map([...own, ...through]);
  if (chosen && !ways.has(valueOf(chosen)))
    ways.set(valueOf(chosen), `${typeof chosen === "string" ? chosen : chosen.through} (gone)`);
  return [...ways].map(([value, words]) => (
    <option key={value} value={value}>
      {words}
    </option>
  ));
}

function valueOf(way: Way): string {
  return way === undefined ? "" : JSON.stringify(way);
}

function wayOf(value: string): Way {
  return value ? JSON.parse(value) : undefined;
}
