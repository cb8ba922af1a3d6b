import { Lock } from "lucide-react";
import type { ReactNode } from "react";
import { ButtonLink } from "@/components/ui/button";
import { EmptyState } from "@/components/ui/empty-state";

export default function Forbidden(): ReactNode {
  return (
    <>
      <title>Not allowed · Salvage</title>
      <EmptyState
        icon={Lock}
        title="You may not open this page"
        action={<ButtonLink href="/">Go to the overview</ButtonLink>}
      >
        Your role does not allow it. Ask an admin if you need it.
      </EmptyState>
    </>
  );
}
