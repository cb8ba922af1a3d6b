import { and, eq, inArray } from "drizzle-orm";
import { defineConfig, resource, type Current } from "salvage-admin";
import * as tables from "./schema";

const money = { money: true };
const byItsOwner = ({ user }: Current, task: Record<string, string | null>): boolean =>
  task.owner_id === user?.externalId;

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
    resource({ table: tables.products, tenant: "shop_id", columns: { price: money } }),
    resource({
      table: tables.invoices,
      title: "number",
      owner: { through: "account_id" },
      tenant: "shop_id",
      retentionDays: 365,
      columns: { total: money },
      actions: [
        {
          name: "markAsPaid",
          confirm: "Do this once the money has arrived.",
          allow: ({ user }) => user?.role !== "support",
          async run({ tx, keys }) {
            await tx
              .update(tables.invoices)
              .set({ status: "paid" })
              .where(inArray(tables.invoices.id, keys.map(Number)));
          },
        },
      ],
    }),
    resource({
      table: tables.invoiceLines,
      title: "description",
      owner: { through: "invoice_id" },
      tenant: { through: "invoice_id" },
      columns: { unit_price: money, amount: money },
      async validate({ tx, record }) {
        const { id, status } = tables.invoices;
        const paid = await tx.$count(tables.invoices, and(eq(id, Number(record.invoice_id)), eq(status, "paid")));
        if (paid > 0) return "The lines of a paid invoice cannot be changed.";
      },
    }),
    resource({
      table: tables.tickets,
      title: "subject",
      owner: "assignee_id",
      tenant: "shop_id",
      actions: [
        {
          name: "resolve",
          confirm: "The reply is added to each ticket's messages.",
          fields: [{ name: "reply", required: true }],
          allow: () => true,
          async run({ tx, keys, values }) {
            const ids = keys.map(Number);
            await tx.update(tables.tickets).set({ resolved: true }).where(inArray(tables.tickets.id, ids));
            await tx
              .insert(tables.ticketMessages)
              .values(ids.map((ticketId) => ({ ticketId, body: values.reply ?? "" })));
          },
        },
      ],
    }),
    resource({
      table: tables.ticketMessages,
      title: "body",
      owner: { through: "ticket_id" },
      tenant: { through: "ticket_id" },
    }),
    resource({
      table: tables.tasks,
      owner: "owner_id",
      tenant: "shop_id",
      workflow: {
        column: "status",
        transitions: [
          { name: "start", from: "new", to: "in_progress", allow: byItsOwner },
          { name: "complete", from: "in_progress", to: "completed", allow: byItsOwner },
          { name: "archive", from: "completed", to: "archived", allow: byItsOwner },
        ],
      },
    }),
    { table: "monthly_revenue", label: "Monthly revenue", tenant: "shop_id", columns: { revenue: money } },
  ],
});
