"use client";

import { useState, type ComponentProps, type ReactNode } from "react";
import { Code } from "./code";
import { Dialog } from "./dialog";
import { FormDialog } from "./form-dialog";

interface Secret {
  /** A path is shown as a whole link on this host. */
  text: string;
  label: string;
  advice: string;
}

/** A `FormDialog` whose action makes something that is shown only once: a link, a token, a signing secret. */
export function SecretDialog(props: Omit<ComponentProps<typeof FormDialog<Secret>>, "onDone">): ReactNode {
  const [secret, setSecret] = useState<Secret>();
  return (
    <>
      <FormDialog {...props} onDone={setSecret} />
      {secret && (
        <Dialog
          title={`Copy the ${secret.label}`}
          description={`It is shown only now. ${secret.advice}`}
          onClose={() => setSecret(undefined)}
        >
          <Code label={secret.label} text={secret.text.startsWith("/") ? location.origin + secret.text : secret.text} />
        </Dialog>
      )}
    </>
  );
}
