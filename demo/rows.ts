import { createHash } from "node:crypto";
import type * as schema from "./schema";
import { cities, firstNames, lastNames, replyTexts, seedShops, taskTitles, ticketTexts } from "./words";

type Table = "accounts" | "products" | "invoices" | "invoiceLines" | "tickets" | "ticketMessages" | "tasks";
type Row<T extends Table> = (typeof schema)[T]["$inferInsert"] & { id: number };
export type DemoRows = { [T in Table]: Row<T>[] };
type Shop = (typeof seedShops)[number];

const dayMs = 86_400_000;
const accountCount = 400;

/** The demo company's rows: the same on every call, but for dates, which count back from today. */
export function demoRows(): DemoRows {
  const random = new Dice();
  const rows: DemoRows = {
    products: seedShops.flatMap((shop) => catalogue(shop, random)).map((product, at) => ({ ...product, id: at + 1 })),
    accounts: [],
    invoices: [],
    invoiceLines: [],
    tickets: [],
    ticketMessages: [],
    tasks: [],
  };
  for (let id = 1; id <= accountCount; id++) {
    const account = newAccount(id, random);
    rows.accounts.push(account);
    // Every fifth account has no invoice, so nothing blocks its discard.
    if (id % 5 !== 0) for (let left = random.between(1, 3); left > 0; left--) addInvoice(rows, account, random);
    for (let left = id % 5 === 0 ? 2 : random.between(0, 1); left > 0; left--) addTicket(rows, account, random);
  }
  return rows;
}

function catalogue(shop: Shop, random: Dice): Omit<Row<"products">, "id">[] {
  return shop.lines.flatMap((line, row) =>
    shop.goods.map((good, column) => ({
      shopId: shop.id,
      name: `${line} ${good}`,
      sku: `${shop.prefix}-${row + 1}0${column + 1}`,
      price: `${random.between(12, 340)}.${random.pick(["00", "50", "95"])}`,
      stock: random.between(0, 180),
      tags: [...new Set([random.pick(shop.tags), random.pick(shop.tags)])],
      description: `The ${good.toLowerCase()} of our ${line} range, with a two-year warranty.`,
      createdAt: daysAgo(random.between(400, 700)),
    })),
  );
}

function newAccount(id: number, random: Dice): Row<"accounts"> {
  const shopId = id % 3 === 0 ? 2 : 1;
  // The two lists' lengths share no factor, so no name comes twice.
  const name = `${firstNames[(id - 1) % firstNames.length]} ${lastNames[(id - 1) % lastNames.length]}`;
  const mailbox = name.normalize("NFD").toLowerCase().replace(" ", ".");
  return {
    id,
    shopId,
    name,
    email: `${mailbox.replace(/[^a-z.]/g, "")}@example.org`,
    role: id <= 3 ? "admin" : id % 17 === 0 ? "reseller" : "customer",
    city: id % 11 === 0 ? null : random.pick(cities),
    ownerId: random.pick(shopId === 1 ? [2, 3, 3, 3, 4, 5] : [6, 7, 8]),
    newsletter: random.between(0, 2) === 0,
    preferences: { language: random.pick(["en", "en", "de", "fr"]), contact: random.pick(["email", "phone"]) },
    passwordHash: createHash("sha256").update(name).digest("hex"),
    createdAt: daysAgo(760 - id + random.between(0, 1000) / 1000),
  };
}

function addInvoice(rows: DemoRows, account: Row<"accounts">, random: Dice): void {
  const id = rows.invoices.length + 1;
  const age = random.between(1000, 350_000) / 1000;
  let cents = 0;
  for (let left = random.between(1, 4); left > 0; left--) {
    const product = random.pick(rows.products.filter(({ shopId }) => shopId === account.shopId));
    const quantity = random.between(1, 3);
    cents += quantity * Number(product.price.replace(".", ""));
    const line = { description: product.name, productId: product.id, quantity, unitPrice: product.price };
    rows.invoiceLines.push({ id: rows.invoiceLines.length + 1, invoiceId: id, ...line });
  }
  rows.invoices.push({
    id,
    shopId: account.shopId,
    accountId: account.id,
    number: `INV-${1000 + id}`,
    status: age < 30 ? random.pick(["draft", "sent", "paid"] as const) : id % 12 === 0 ? "overdue" : "paid",
    total: (cents / 100).toFixed(2),
    dueOn: dayOf(daysAgo(age - 30)),
    createdAt: daysAgo(age),
  });
}

function addTicket(rows: DemoRows, account: Row<"accounts">, random: Dice): void {
  const id = rows.tickets.length + 1;
  const { shopId, ownerId } = account;
  const { subject, question } = random.pick(ticketTexts);
  const age = random.between(1000, 90_000) / 1000;
  const replies = replyTexts.slice(0, random.between(0, replyTexts.length));
  rows.tickets.push({
    id,
    shopId,
    subject,
    accountId: account.id,
    assigneeId: ownerId,
    priority: random.pick(["low", "normal", "normal", "high", "urgent"] as const),
    resolved: replies.length === replyTexts.length,
    createdAt: daysAgo(age),
  });
  for (const [at, body] of [question, ...replies].entries()) {
    const message = { ticketId: id, body, fromCustomer: at === 0, sentAt: daysAgo(age - at / 5) };
    rows.ticketMessages.push({ id: rows.ticketMessages.length + 1, ...message });
  }
  if (id % 2 === 0) return;
  rows.tasks.push({
    id: rows.tasks.length + 1,
    shopId,
    ownerId,
    ticketId: id,
    title: `${random.pick(taskTitles)} ${account.name}`,
    status: random.pick(["new", "new", "in_progress", "completed", "archived"] as const),
    dueOn: dayOf(daysAgo(random.between(-21, 5))),
    createdAt: daysAgo(age),
  });
}

/** Park and Miller's generator, from a fixed seed. */
class Dice {
  private state = 2026;

  between(low: number, high: number): number {
    this.state = (this.state * 48_271) % 2_147_483_647;
    return low + (this.state % (high - low + 1));
  }

  pick<T>(choices: readonly T[]): T {
    return choices[this.between(0, choices.length - 1)] as T;
  }
}

const daysAgo = (days: number): Date => new Date(Date.now() - days * dayMs);
const dayOf = (moment: Date): string => moment.toISOString().slice(0, 10);
