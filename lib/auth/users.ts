import { eq } from "drizzle-orm";
import { z } from "zod";
import { roles, tenants, users } from "@/db/schema";
import { write, type Change } from "@/lib/access/door";
import type { Current, Role } from "@/lib/context/current";
import { fieldRefusal, parseInput } from "@/lib/context/input";
import { hashPassword, newPassword } from "./passwords";

export const newUser = z.object({
  email: z.string().trim().max(254).regex(z.regexes.unicodeEmail, "That is not an email address."),
  name: z.string().trim().max(200).optional(),
  role: z.enum(roles, `The role must be one of ${roles.join(", ")}.`),
  /** Without one they cannot sign in by password. */
  password: newPassword.optional(),
  externalId: z.string().min(1).max(200).optional(),
  /** A tenant's name. */
  tenant: z.string().optional(),
});

export interface AddedUser {
  id: string;
  email: string;
  role: Role;
}

export async function addUser(current: Current, input: z.input<typeof newUser>): Promise<AddedUser> {
  const user = parseInput(newUser, input);
  return write(current, "people.add", (change) => insertUser(change, user));
}

export async function insertUser({ tx, audit }: Change, user: z.output<typeof newUser>): Promise<AddedUser> {
  const { email, role, externalId } = user;
  const [tenant] = user.tenant ? await tx.select().from(tenants).where(eq(tenants.name, user.tenant)) : [];
  if (user.tenant && !tenant) throw fieldRefusal("tenant", `There is no tenant "${user.tenant}".`);

  const passwordHash = user.password ? await hashPassword(user.password) : null;
  const [added] = await tx
    .insert(users)
    .values({
      email,
      role,
      externalId,
      passwordHash,
      name: user.name || email.replace(/@.*/, ""),
      tenantId: tenant?.id,
    })
    .onConflictDoNothing()
    .returning({ id: users.id, email: users.email, role: users.role });
  if (!added) throw fieldRefusal("email", `There is already a user with the email ${email}.`);
  await audit({ action: "added a user", details: { email, role } });
  return added;
}
