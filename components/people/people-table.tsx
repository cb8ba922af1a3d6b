"use client";

import type { ReactNode } from "react";
import { makeResetLink, removeSecondFactor, savePerson, switchActive } from "@/app/(dashboard)/people/actions";
import { useViewer } from "@/components/shell/viewer";
import { Badge } from "@/components/ui/badge";
import { Button } from "@/components/ui/button";
import { FormDialog } from "@/components/ui/form-dialog";
import { SecretDialog } from "@/components/ui/secret-dialog";
import { Section } from "@/components/ui/section";
import { Table } from "@/components/ui/table";
import { roleCan } from "@/lib/access/operations";
import type { Person } from "@/lib/auth/people";
import { PersonFields, type Choices } from "./person-fields";

export function PeopleTable({ people, choices }: { people: Person[]; choices: Choices }): ReactNode {
  const withTenants = choices.tenants.length > 0;
  return (
    <Section title="Users" flush>
      <Table
        label="Users"
        headings={["Name", "Email", "Role", ...(withTenants ? ["Tenant"] : []), "Team", "Second factor", ""]}
      >
        {people.map((person) => (
          <tr key={person.id} className="whitespace-nowrap">
            <td className="font-medium">
              {person.name} {person.invited && <Badge tone="accent">Invited</Badge>}
              {person.deactivatedAt && <Badge>Deactivated</Badge>}
            </td>
            <td className="text-muted">{person.email}</td>
            <td className="capitalize">{person.role}</td>
            {withTenants && (
              <td>
                {roleCan(person.role, "reach.everyTenant")
                  ? "All"
                  : (person.tenant ?? <Badge tone="warning">None</Badge>)}
              </td>
            )}
            <td>{person.team}</td>
            <td>
              <SecondFactorCell person={person} />
            </td>
            <td className="text-right">
              <Controls person={person} choices={choices} />
            </td>
          </tr>
        ))}
      </Table>
    </Section>
  );
}

function SecondFactorCell({ person: { id, name, email, hasSecondFactor } }: { person: Person }): ReactNode {
  const viewer = useViewer();
  if (!hasSecondFactor) return <span className="text-muted">None</span>;
  return (
    <span className="flex items-center gap-1">
      <Badge tone="success">On</Badge>
      {roleCan(viewer.role, "people.clearSecondFactor") && email !== viewer.email && (
        <FormDialog
          trigger={
            <Button
              variant="ghost"
              size="small"
              disabled={viewer.readOnly}
              aria-label={`Remove the second factor: ${name}`}
            >
              Remove
            </Button>
          }
          title={`Remove the second factor of ${name}?`}
          description="They are signed out everywhere, and their password alone lets them in again. Be sure that it is they who asked."
          action={() => removeSecondFactor({ id })}
          submit="Remove it"
          done={`Removed the second factor of ${name}.`}
        />
      )}
    </span>
  );
}

function Controls({ person, choices }: { person: Person; choices: Choices }): ReactNode {
  const { readOnly } = useViewer();
  const { id, name } = person;
  const active = !person.deactivatedAt;
  const verb = active ? "Deactivate" : "Reactivate";
  const button = (text: string): ReactNode => (
    <Button variant="ghost" size="small" disabled={readOnly} aria-label={`${text}: ${name}`}>
      {text}
    </Button>
  );
  return (
    <>
      <FormDialog
        trigger={button("Edit")}
        title={name}
        description="A change applies from their next request. Any change other than of the team also cancels their invitation or reset link."
        action={(values) => savePerson({ ...values, id })}
        submit="Save"
        done={`Saved ${name}.`}
      >
        <PersonFields person={person} choices={choices} />
      </FormDialog>
      {active && (
        <SecretDialog
          trigger={button("Reset password")}
          title={`Reset the password of ${name}`}
          description={`You get a one-time link to send them. Using it ${person.hasSecondFactor ? "needs a code from their second factor, and " : ""}signs them out everywhere else.`}
          action={() => makeResetLink({ id })}
          submit="Make the link"
        />
      )}
      <FormDialog
        trigger={button(verb)}
        title={`${verb} ${name}?`}
        description={
          active
            ? "They are signed out at once and their tokens stop working. Their history stays."
            : "They can sign in again with their old password."
        }
        action={() => switchActive({ id, active: !active })}
        submit={verb}
        done={`${verb}d ${name}.`}
      />
    </>
  );
}
