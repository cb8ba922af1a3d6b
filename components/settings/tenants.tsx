"use client";

import type { ReactNode } from "react";
import { createTenant, dropTenant, saveTenant } from "@/app/(dashboard)/settings/tenants/actions";
import { useViewer } from "@/components/shell/viewer";
import { Button } from "@/components/ui/button";
import { EmptyState } from "@/components/ui/empty-state";
import { TextField } from "@/components/ui/field";
import { FormDialog } from "@/components/ui/form-dialog";
import { Building2 } from "@/components/ui/icons";
import { Section } from "@/components/ui/section";
import { Table } from "@/components/ui/table";
import type { Tenant } from "@/lib/tenants/tenants";

export function Tenants({ tenants }: { tenants: Tenant[] }): ReactNode {
  const { readOnly } = useViewer();
  const button = (text: string, name: string): ReactNode => (
    <Button variant="ghost" size="small" disabled={readOnly} aria-label={`${text}: ${name}`}>
      {text}
    </Button>
  );
  const add = (
    <FormDialog
      trigger={
        <Button size="small" disabled={readOnly}>
          Add a tenant
        </Button>
      }
      title="Add a tenant"
      description={
        tenants.length === 0 &&
        "From the first tenant on, Salvage answers only on tenants' hosts, on loopback, and at SALVAGE_URL."
      }
      action={createTenant}
      submit="Add the tenant"
      done="Added the tenant."
    >
      <TenantFields />
    </FormDialog>
  );
  return (
    <Section title="Tenants" actions={add} flush>
      {tenants.length === 0 ? (
        <EmptyState icon={Building2} title="No tenants">
          If your tables contain several customers&apos; data, name the tenant column in each resource&apos;s settings,
          and add each customer here.
        </EmptyState>
      ) : (
        <Table label="Tenants" headings={["Name", "External id", "Hosts", ""]}>
          {tenants.map((tenant) => (
            <tr key={tenant.id} className="whitespace-nowrap">
              <td className="font-medium">{tenant.name}</td>
              <td>{tenant.externalId}</td>
              <td className="text-muted">{tenant.hosts.join(", ")}</td>
              <td className="text-right">
                <FormDialog
                  trigger={button("Edit", tenant.name)}
                  title={tenant.name}
                  action={(values) => saveTenant({ ...values, id: tenant.id })}
                  submit="Save"
                  done="Saved the tenant."
                >
                  <TenantFields tenant={tenant} />
                </FormDialog>
                <FormDialog
                  trigger={button("Remove", tenant.name)}
                  title={`Remove ${tenant.name}?`}
                  description="Its hosts, settings, teams and webhooks go. Its records stay."
                  action={() => dropTenant(tenant.id)}
                  submit="Remove the tenant"
                  done={`Removed ${tenant.name}.`}
                  danger
                />
              </td>
            </tr>
          ))}
        </Table>
      )}
    </Section>
  );
}

function TenantFields({ tenant }: { tenant?: Tenant }): ReactNode {
  return (
    <>
      <TextField label="Name" name="name" defaultValue={tenant?.name} required />
      {!tenant && (
        <TextField label="External id" name="externalId" hint="The value in your tables' tenant column." required />
      )}
      <TextField
        label="Subdomain"
        name="subdomain"
        defaultValue={tenant?.subdomain ?? ""}
        hint="Optional. It goes in front of this installation's own host."
      />
      <TextField
        label="Domain"
        name="domain"
        defaultValue={tenant?.domain ?? ""}
        hint="Optional. A whole host of its own."
      />
    </>
  );
}
