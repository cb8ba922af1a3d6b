"use client";

import { useRouter } from "next/navigation";
import { useState, type ReactNode } from "react";
import { dropSecondFactor, renewCodes } from "@/app/(dashboard)/profile/actions";
import { EnrolmentForm } from "@/components/second-factor/enrolment-form";
import { RecoveryCodes, recoveryAdvice } from "@/components/second-factor/recovery-codes";
import { CodeField } from "@/components/sign-in/code-field";
import { Badge } from "@/components/ui/badge";
import { Button } from "@/components/ui/button";
import { Dialog } from "@/components/ui/dialog";
import { FormDialog } from "@/components/ui/form-dialog";
import { Notice } from "@/components/ui/notice";
import { Section } from "@/components/ui/section";
import { Time } from "@/components/ui/time";
import type { Profile } from "@/lib/auth/profile";
import type { OfferedKey } from "@/lib/auth/second-factor";
import { counted } from "@/lib/catalog/words";

interface Props {
  factor: Profile["secondFactor"];
  offered: OfferedKey;
  hasPassword: boolean;
}

const fewCodes = 3;

export function SecondFactor({ factor, offered, hasPassword }: Props): ReactNode {
  const router = useRouter();
  const [enrolling, setEnrolling] = useState(false);
  const [codes, setCodes] = useState<string[]>();

  function enrolled(made: string[]): void {
    setEnrolling(false);
    setCodes(made);
    router.refresh();
  }

  return (
    <Section
      title="Two-factor authentication"
      description="A code from an app on your phone, which is asked for with your password."
      actions={<Badge tone={factor ? "success" : "neutral"}>{factor ? "On" : "Off"}</Badge>}
    >
      {!hasPassword && (
        <p className="text-muted">
          You sign in without a password, so Salvage would ask for a code only from someone with a reset link for you.
        </p>
      )}
      {factor ? (
        <Enrolled {...factor} onRenewed={setCodes} />
      ) : (
        <Dialog
          trigger={<Button className="self-start">Set up a second factor</Button>}
          title="Set up a second factor"
          description="You will be signed out everywhere else."
          open={enrolling}
          onOpenChange={setEnrolling}
        >
          <EnrolmentForm offered={offered} hasPassword={hasPassword} onDone={enrolled} />
        </Dialog>
      )}
      {codes && (
        <Dialog
          title="Save your recovery codes"
          description={recoveryAdvice}
          onClose={() => setCodes(undefined)}
          footer={
            <Button variant="primary" onClick={() => setCodes(undefined)}>
              I have saved them
            </Button>
          }
        >
          <RecoveryCodes codes={codes} />
        </Dialog>
      )}
    </Section>
  );
}

type EnrolledProps = NonNullable<Props["factor"]> & { onRenewed: (codes: string[]) => void };

function Enrolled({ since, codesLeft, required, onRenewed }: EnrolledProps): ReactNode {
  const removal = required
    ? {
        name: "Replace",
        description: "A second factor is required of you, so you will set up a new one straight away.",
      }
    : { name: "Switch off", description: "Your password alone will then sign you in." };
  return (
    <>
      <p>
        Set up <Time value={since} />. You have {counted(codesLeft, "recovery code")} left.
      </p>
      {codesLeft <= fewCodes && <Notice tone="warning">Renew your recovery codes before you need another.</Notice>}
      <div className="flex flex-wrap gap-2">
        <FormDialog
          trigger={<Button>Renew recovery codes</Button>}
          title="Renew your recovery codes"
          description="Those that you have now will stop working."
          action={renewCodes}
          submit="Make new codes"
          onDone={onRenewed}
        >
          <CodeField required />
        </FormDialog>
        <FormDialog
          trigger={<Button>{removal.name}</Button>}
          title={`${removal.name} your second factor?`}
          description={removal.description}
          action={dropSecondFactor}
          submit={removal.name}
          done="Removed your second factor."
        >
          <CodeField required />
        </FormDialog>
      </div>
    </>
  );
}
