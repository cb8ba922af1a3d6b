"use client";

import { useState, type ReactNode } from "react";
import { useViewer } from "@/components/shell/viewer";
import { SelectField, TextField } from "@/components/ui/field";
import type { Person } from "@/lib/auth/people";
import type { Team } from "@/lib/auth/teams";

export interface Choices {
  teams: Team[];
  /** Empty unless an admin is looking at all tenants. */
  tenants: { id: string; name: string }[];
}

const roles = {
  viewer: "Viewer: reads what support would",
  support: "Support: works on what they own or were granted",
  manager: "Manager: all records, the bin and people",
  admin: "Admin: everything, purging too",
};

/** Without a `person`, the fields of an invitation. */
export function PersonFields({ person, choices }: { person?: Person; choices: Choices }): ReactNode {
  const isAdmin = useViewer().role === "admin";
  const [tenantId, setTenantId] = useState(person?.tenantId ?? "");
  const { tenants } = choices;
  const teams = choices.teams.filter((team) => tenants.length === 0 || (team.tenantId ?? "") === tenantId);
  return (
    <>
      <SelectField label="Role" name="role" defaultValue={person?.role ?? "support"}>
        {Object.entries(roles).map(
          ([role, text]) =>
            (isAdmin || role !== "admin") && (
              <option key={role} value={role}>
                {text}
              </option>
            ),
        )}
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
      {isAdmin && (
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
