import { redirect } from "next/navigation";
import { Doorway } from "@/components/shell/doorway";
import { NewPasswordField } from "@/components/sign-in/new-password-field";
import { ActionForm } from "@/components/ui/action-form";
import { TextField } from "@/components/ui/field";
import { hasAdmin } from "@/lib/auth/set-up";
import { publicPage } from "@/lib/runtime/request";
import { setUp } from "./actions";

type Props = { searchParams: Promise<{ token?: string }> };

export default publicPage(async ({ installation }, { searchParams }: Props) => {
  if (await hasAdmin(installation.db)) redirect("/");
  return (
    <Doorway title="Set up Salvage" lead="This database has no admin yet. Make the first one.">
      <ActionForm action={setUp} submit="Create the admin" wide>
        <TextField
          label="Set-up token"
          name="token"
          hint="salvage serve printed it when it started."
          defaultValue={(await searchParams).token}
          autoComplete="off"
          required
        />
        <TextField label="Name" name="name" autoComplete="name" />
        <TextField label="Email" name="email" inputMode="email" autoComplete="username" required />
        <NewPasswordField />
      </ActionForm>
    </Doorway>
  );
});
