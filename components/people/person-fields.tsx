"use client";

import { useState, type ReactNode } from "react";
import { useViewer } from "@/components/shell/viewer";
import { SelectField, TextField } from "@/components/ui/field";
import { roleCan } from "@/lib/access/operations";
import type { Person } from "@/lib/auth/people";
import type { Team } from "@/lib/auth/teams";
import type { Role } from "@/lib/core/current";

export interface Choices {
  teams: Team[];
  /** Empty unless an admin is looking at all tenants. */
  tenants: { id: string; name: string }[];
}

const roleChoices: { role: Role; text: string }[] = [
  { role: "viewer", text: "Viewer: reads what support would" },
  { role: "support", text: "Support: works on what they own or were granted" },
  { role: "manager", text: "Manager: all records, the bin and people" },
  { role: "admin", text: "Admin: everything, purging too" },
];

/** Without a `person`, the fields of an invitation. */
export function PersonFields({ person, choices }: { person?: Person; choices: Choices }): ReactNode {
  const managesEveryone = roleCan(useViewer().role, "reach.everyPerson");
  const roles = roleChoices.filter(({ role }) => managesEveryone || !roleCan(role, "reach.everyPerson"));
  const [tenantId, setTenantId] = useState(person?.tenantId ?? "");
  const { tenants } = choices;
  const teams = choices.teams.filter((team) => tenants.length === 0 || (team.tenantId ?? "") === tenantId);
  return (
    <>
      <SelectField label="Role" name="role" defaultValue={person?.role ?? "support"}>
        {roles.map(({ role, text }) => (
          <option key={role} value={role}>
            {text}
          </option>
        ))}
      </SelectField>
      {tenants.length > 0 && (
        <SelectField
          label="Tenant"
          name="tenantId"
          value={tenantId}
          onChange={(event) => setTenantId(event.target.value)}
        >
          <option value="">None</option>
          {tenants.map(({ id, name }) => (
            <option key={id} value={id}>
              {name}
            </option>
          ))}
        </SelectField>
      )}
      {teams.length > 0 && (
        <SelectField key={tenantId} label="Team" name="teamId" defaultValue={person?.teamId ?? ""}>
          <option value="">None</option>
          {teams.map(({ id, name }) => (
            <option key={id} value={id}>
              {name}
            </option>
          ))}
        </SelectField>
      )}
      <TextField
        label="External id"
        name="externalId"
        defaultValue={person?.externalId ?? ""}
        hint="The value by which your tables' owner columns know them."
      />
      {managesEveryone && (
        <TextField
          label="Database role"
          name="databaseRole"
          defaultValue={person?.databaseRole ?? ""}
          hint="Optional. Their work runs under this PostgreSQL role's grants and policies."
        />
      )}
    </>
  );
}
