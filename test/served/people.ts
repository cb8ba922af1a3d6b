import { hashPassword } from "@/lib/auth/passwords";
import { createToken } from "@/lib/auth/tokens";
import type { Salvage } from "../salvage";

export const password = "correct horse battery";

/** A new user with a password, and the headers by which the API knows them. */
export async function enrol({ as }: Salvage, role, fields = {}) {
  const current = await as(role, { passwordHash: await hashPassword(password), ...fields });
  const { token } = await createToken(current, { name: "test" });
  return { current, email: current.user.email, bearer: { authorization: `Bearer ${token}` } };
}
