// Every page carries this one, in case it is needed. As a client component it is only a reference.
"use client";

import type { ReactNode } from "react";
import { ButtonLink } from "@/components/ui/button";
import { EmptyState } from "@/components/ui/empty-state";
import { Lock } from "@/components/ui/icons";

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
