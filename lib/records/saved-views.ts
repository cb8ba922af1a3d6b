import { and, eq } from "drizzle-orm";
import { z } from "zod";
import { handle, query, routine } from "@/db";
import { rows } from "@/db/client";
import { savedViews } from "@/db/schema";
import { findResource } from "@/lib/access/resources";
import type { Resource } from "@/lib/catalog";
import type { Current } from "@/lib/core/current";
import { fieldRefusal, parseInput } from "@/lib/core/input";
import { Refusal } from "@/lib/core/refusal";
import { write } from "@/lib/door/door";

/** `query` is the list's query string. */
export type SavedView = Pick<typeof savedViews.$inferSelect, "id" | "name" | "query">;

export const newView = z.object({
  resource: z.string(),
  name: z.string().trim().min(1, "Give the view a name.").max(60, "A name may have at most 60 characters."),
  query: z.string().max(12_000),
});

const mostViews = 50;
const savedView = handle(savedViews);

/** Views are personal. Saving one under the name of another replaces that. */
export function saveView(current: Current, input: z.input<typeof newView>): Promise<void> {
  const { resource, ...view } = parseInput(newView, input);
  return write(current, "views.change", async ({ tx, catalog }) => {
    const mine = { userId: userIdOf(current), tableId: findResource(current, catalog, resource).id };
    await tx
      .insert(savedViews)
      .values({ ...mine, ...view })
      .onConflictDoUpdate({ target: [savedViews.userId, savedViews.tableId, savedViews.name], set: view });
    const ofList = and(eq(savedViews.userId, mine.userId), eq(savedViews.tableId, mine.tableId));
    const saved = await tx.$count(savedViews, ofList);
    if (saved > mostViews) throw fieldRefusal("name", `A list can have ${mostViews} saved views. Remove one first.`);
  });
}

export function removeView(current: Current, id: string): Promise<void> {
  return write(current, "views.change", async ({ tx }) => {
    await tx.delete(savedViews).where(and(eq(savedViews.id, id), eq(savedViews.userId, userIdOf(current))));
  });
}

export function listViews(current: Current, resource: Resource): Promise<SavedView[]> {
  const { id, name, userId, tableId } = savedView;
  const views = query`select ${{ id, name, query: savedView.query }} from ${savedView}
    where ${userId} = ${userIdOf(current)}::uuid and ${tableId} = ${String(resource.id)}::int order by lower(${name})`;
  return rows(current.installation.db, routine(views));
}

function userIdOf({ user }: Current): string {
  if (!user) throw new Refusal("invalid", "Saved views belong to a user.");
  return user.id;
}
