"use server";

import { redirect } from "next/navigation";
import { findUser, makeCurrent } from "@/lib/access/current";
import { completeSetUp, firstAdmin } from "@/lib/auth/set-up";
import { startSignIn } from "@/lib/auth/sign-ins";
import { installationOf } from "@/lib/door/installation";
import { writeSignInCookie } from "@/lib/runtime/next-auth";
import { publicAction } from "@/lib/runtime/request";

export const setUp = publicAction(firstAdmin, async ({ installation, origin }, input) => {
  const { id } = await completeSetUp(makeCurrent(installation, null, origin), input);
  const admin = await findUser(installation, { id });
  if (admin) await writeSignInCookie(installation, await startSignIn(installation, admin, origin));
  const { resources } = await installationOf({ installation }).catalog();
  redirect(resources.length > 0 ? "/review" : "/");
});
