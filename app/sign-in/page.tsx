import { redirect } from "next/navigation";
import { Doorway } from "@/components/shell/doorway";
import { DemoRoles } from "@/components/sign-in/demo-roles";
import { SignInForm } from "@/components/sign-in/sign-in-form";
import { hasAdmin } from "@/lib/auth/set-up";
import { publicPage } from "@/lib/context/request";
import { isDemo } from "@/lib/context/served";

type Props = { searchParams: Promise<{ next?: string | string[] }> };

// Setting the cookie makes Next.js render this page again, and that is what leads on to the dashboard.
export default publicPage(async ({ installation, signedIn }, { searchParams }: Props) => {
  if (signedIn) redirect(ownPath((await searchParams).next));
  if (!(await hasAdmin(installation.db))) redirect("/set-up");
  return (
    <Doorway title="Sign in" lead={isDemo() && "This is the demo company. Pick a role to look around."}>
      {isDemo() && <DemoRoles />}
      <SignInForm />
    </Doorway>
  );
});

/** Never another site's address, however it is spelled. */
function ownPath(next: unknown): string {
  return typeof next === "string" && /^\/(?![/\\])[!-~]*$/.test(next) ? next : "/";
}
