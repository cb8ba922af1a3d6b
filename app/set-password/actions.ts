"use server";

import { redirect } from "next/navigation";
import { linkUse, redeemLink } from "@/lib/auth/links";
import { writeSignInCookie } from "@/lib/auth/next-auth";
import { startSignIn } from "@/lib/auth/sign-ins";
import { publicAction } from "@/lib/context/request";

export const setPassword = publicAction(linkUse, async ({ installation, origin }, input) => {
  const user = await redeemLink(installation, input, origin);
  await writeSignInCookie(installation, await startSignIn(installation, user, origin));
  redirect("/");
});
