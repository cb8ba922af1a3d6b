"use server";

import { redirect } from "next/navigation";
import { linkUse, redeemLink } from "@/lib/auth/links";
import { startSignIn } from "@/lib/auth/sign-ins";
import { writeSignInCookie } from "@/lib/runtime/next-auth";
import { publicAction } from "@/lib/runtime/request";

export const setPassword = publicAction(linkUse, async ({ installation, origin }, input) => {
  const user = await redeemLink(installation, input, origin);
  await writeSignInCookie(installation, await startSignIn(installation, user, origin));
  redirect("/");
});
