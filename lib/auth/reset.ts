import type { Current } from "@/lib/core/current";
import { Refusal } from "@/lib/core/refusal";
import { write } from "@/lib/door/door";
import { issueLink, type Link } from "./links";
import { managedPerson } from "./people";

/** A one-time link to choose a new password. The old one works until the link is used. */
export function resetPassword(current: Current, who: { id: string } | { email: string }): Promise<Link> {
  return write(current, "people.change", async (change) => {
    const { id, email, deactivatedAt } = await managedPerson(change, who);
    if (deactivatedAt) throw new Refusal("conflict", `${email} is deactivated. Reactivate them first.`);
    await change.audit({ action: "made a reset link", details: { email } });
    return issueLink(change.tx, id, "reset");
  });
}
