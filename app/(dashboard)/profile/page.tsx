import { Details } from "@/components/profile/details";
import { SignIns } from "@/components/profile/sign-ins";
import { Tokens } from "@/components/profile/tokens";
import { Page } from "@/components/ui/page";
import { readProfile } from "@/lib/auth/profile";
import { listTokens } from "@/lib/auth/tokens";
import { page, visit } from "@/lib/runtime/request";

export default page(async (current) => {
  const [{ hasPassword, signIns }, tokens, { signedIn }] = await Promise.all([
    readProfile(current),
    listTokens(current),
    visit(),
  ]);
  return (
    <Page title="Profile" width="narrow">
      <Details timeZone={current.user?.timeZone ?? ""} hasPassword={hasPassword} />
      <SignIns signIns={signIns} thisOne={signedIn?.id} />
      <Tokens tokens={tokens} />
    </Page>
  );
});
