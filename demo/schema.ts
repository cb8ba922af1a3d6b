// The demo company's tables. After a change, `npm run demo:schema` writes schema.sql again.
import { sql } from "drizzle-orm";
import {
  boolean,
  check,
  date,
  index,
  integer,
  jsonb,
  numeric,
  pgEnum,
  pgTable,
  pgView,
  text,
  timestamp,
  uniqueIndex,
} from "drizzle-orm/pg-core";

export const accountRole = pgEnum("account_role", ["customer", "reseller", "admin"]);
export const invoiceStatus = pgEnum("invoice_status", ["draft", "sent", "paid", "overdue"]);
export const ticketPriority = pgEnum("ticket_priority", ["low", "normal", "high", "urgent"]);
export const taskStatus = pgEnum("task_status", ["new", "in_progress", "completed", "archived"]);

export const shops = pgTable("shops", {
  id: integer().primaryKey().generatedByDefaultAsIdentity(),
  name: text().notNull().unique(),
  city: text().notNull(),
});

const common = {
  id: integer().primaryKey().generatedByDefaultAsIdentity(),
};
const inShop = {
  shopId: integer("shop_id")
    .notNull()
    .references(() => shops.id),
  createdAt: timestamp("created_at", { withTimezone: true }).notNull().defaultNow(),
};
const discardable = {
  discardedAt: timestamp("discarded_at", { withTimezone: true }),
};

export const employees = pgTable(
  "employees",
  { ...common, name: text().notNull(), email: text().notNull().unique(), job: text().notNull(), ...inShop },
  (t) => [index().on(t.shopId)],
);

export const accounts = pgTable(
  "accounts",
  {
    ...common,
    name: text().notNull(),
    email: text().notNull(),
    role: accountRole().notNull().default("customer"),
    city: text(),
    ownerId: integer("owner_id").references(() => employees.id, { onDelete: "set null" }),
    newsletter: boolean().notNull().default(false),
    preferences: jsonb().notNull().default({}),
    passwordHash: text("password_hash"),
    ...inShop,
    ...discardable,
    deletedById: integer("deleted_by_id"),
  },
  (t) => [
    uniqueIndex()
      .on(t.email)
      .where(sql`discarded_at is null`),
    index().on(t.shopId),
    index().on(t.ownerId),
    index()
      .on(t.discardedAt)
      .where(sql`discarded_at is not null`),
  ],
);

export const products = pgTable(
  "products",
  {
    ...common,
    name: text().notNull(),
    sku: text().notNull(),
    price: numeric({ precision: 10, scale: 2 }).notNull(),
    stock: integer().notNull().default(0),
    tags: text().array().notNull().default([]),
    description: text(),
    ...inShop,
    ...discardable,
  },
  (t) => [
    check("products_price_check", sql`price >= 0`),
    uniqueIndex()
      .on(t.sku)
      .where(sql`discarded_at is null`),
    index().on(t.shopId),
    index()
      .on(t.discardedAt)
      .where(sql`discarded_at is not null`),
  ],
);

export const invoices = pgTable(
  "invoices",
  {
    ...common,
    number: text().notNull().unique(),
    accountId: integer("account_id")
      .notNull()
      .references(() => accounts.id, { onDelete: "restrict" }),
    status: invoiceStatus().notNull().default("draft"),
    total: numeric({ precision: 12, scale: 2 }).notNull().default("0"),
    dueOn: date("due_on").notNull(),
    ...inShop,
  },
  (t) => [index().on(t.accountId), index().on(t.shopId)],
);

export const invoiceLines = pgTable(
  "invoice_lines",
  {
    ...common,
    description: text().notNull(),
    invoiceId: integer("invoice_id")
      .notNull()
      .references(() => invoices.id, { onDelete: "cascade" }),
    productId: integer("product_id").references(() => products.id, { onDelete: "set null" }),
    quantity: integer().notNull().default(1),
    unitPrice: numeric("unit_price", { precision: 10, scale: 2 }).notNull(),
    amount: numeric({ precision: 12, scale: 2 }).generatedAlwaysAs(sql`quantity * unit_price`),
  },
  (t) => [check("invoice_lines_quantity_check", sql`quantity > 0`), index().on(t.invoiceId), index().on(t.productId)],
);

export const tickets = pgTable(
  "tickets",
  {
    ...common,
    subject: text().notNull(),
    accountId: integer("account_id")
      .notNull()
      .references(() => accounts.id, { onDelete: "cascade" }),
    priority: ticketPriority().notNull().default("normal"),
    resolved: boolean().notNull().default(false),
    assigneeId: integer("assignee_id").references(() => employees.id, { onDelete: "set null" }),
    ...inShop,
    ...discardable,
  },
  (t) => [
    index().on(t.accountId),
    index().on(t.assigneeId),
    index().on(t.shopId),
    index()
      .on(t.discardedAt)
      .where(sql`discarded_at is not null`),
  ],
);

export const ticketMessages = pgTable(
  "ticket_messages",
  {
    ...common,
    body: text().notNull(),
    ticketId: integer("ticket_id")
      .notNull()
      .references(() => tickets.id, { onDelete: "cascade" }),
    fromCustomer: boolean("from_customer").notNull().default(false),
    sentAt: timestamp("sent_at", { withTimezone: true }).notNull().defaultNow(),
  },
  (t) => [index().on(t.ticketId)],
);

export const tasks = pgTable(
  "tasks",
  {
    ...common,
    title: text().notNull(),
    status: taskStatus().notNull().default("new"),
    ownerId: integer("owner_id").references(() => employees.id, { onDelete: "set null" }),
    ticketId: integer("ticket_id").references(() => tickets.id, { onDelete: "set null" }),
    dueOn: date("due_on"),
    ...inShop,
  },
  (t) => [index().on(t.ownerId), index().on(t.ticketId), index().on(t.shopId)],
);

export const monthlyRevenue = pgView("monthly_revenue", {
  month: date(),
  shopId: integer("shop_id"),
  invoices: integer(),
  revenue: numeric(),
}).as(
  sql`select date_trunc('month', created_at)::date as month, shop_id, count(*)::integer as invoices, sum(total) as revenue
  from invoices where status = 'paid' group by 1, 2`,
);
