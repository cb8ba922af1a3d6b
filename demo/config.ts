import { eq } from "drizzle-orm";
import { defineConfig, resource } from "salvage-admin";
import * as tables from "./schema";

export default defineConfig({
  resources: [
    resource({ table: tables.shops, tenant: "id" }),
    resource({ table: tables.employees, tenant: "shop_id" }),
    resource({
      table: tables.accounts,
      title: "name",
      owner: "owner_id",
      tenant: "shop_id",
      discardedBy: "deleted_by_id",
      guards: [{ when: (t) => eq(t.role, "admin"), reason: "Admin accounts are never discarded." }],
    }),
    resource({ table: tables.products, tenant: "shop_id" }),
    resource({
      table: tables.invoices,
      title: "number",
      owner: { through: "account_id" },
      tenant: "shop_id",
      retentionDays: 365,
    }),
    resource({
      table: tables.invoiceLines,
      title: "description",
      owner: { through: "invoice_id" },
      tenant: { through: "invoice_id" },
    }),
    resource({ table: tables.tickets, title: "subject", owner: "assignee_id", tenant: "shop_id" }),
    resource({
      table: tables.ticketMessages,
      title: "body",
      owner: { through: "ticket_id" },
      tenant: { through: "ticket_id" },
    }),
    resource({ table: tables.tasks, owner: "owner_id", tenant: "shop_id" }),
    { table: "monthly_revenue", label: "Monthly revenue", tenant: "shop_id" },
  ],
});
