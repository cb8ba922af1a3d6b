"use client";

import type { ReactNode } from "react";
import { createEndpoint, dropEndpoint, resend, switchEndpointOn } from "@/app/(dashboard)/settings/webhooks/actions";
import { useViewer } from "@/components/shell/viewer";
import { ActionButton } from "@/components/ui/action-button";
import { Badge } from "@/components/ui/badge";
import { Button } from "@/components/ui/button";
import { EmptyState } from "@/components/ui/empty-state";
import { TextField } from "@/components/ui/field";
import { FormDialog } from "@/components/ui/form-dialog";
import { Webhook } from "@/components/ui/icons";
import { Checkbox } from "@/components/ui/input";
import { SecretDialog } from "@/components/ui/secret-dialog";
import { Section } from "@/components/ui/section";
import { Table } from "@/components/ui/table";
import { Time } from "@/components/ui/time";
import { messageTypes, topics } from "@/lib/journal/event-types";
import type { Endpoint } from "@/lib/webhooks/endpoints";

const tones = { pending: "neutral", delivered: "success", failed: "warning" } as const;

export function Webhooks({ endpoints, tenant }: { endpoints: Endpoint[]; tenant?: string }): ReactNode {
  const { readOnly } = useViewer();
  return (
    <>
      <div className="flex flex-wrap items-center justify-between gap-3">
        <p className="text-muted">
          Tell your app when records change, so that it can clear a cache or reactivate an account.
        </p>
        <SecretDialog
          trigger={
            <Button variant="primary" disabled={readOnly}>
              Add an endpoint
            </Button>
          }
          title="Add an endpoint"
          description={`It will be told about ${tenant ? `the records of ${tenant}` : "every record"}. Messages contain keys or counts, and no other values.`}
          action={(values) => createEndpoint({ url: values.url ?? "", events: topics.filter((type) => values[type]) })}
          submit="Add the endpoint"
        >
          <TextField label="URL" name="url" inputMode="url" placeholder="https://app.example.com/salvage" required />
          <fieldset className="grid grid-cols-2 gap-2">
            <legend className="mb-1.5 font-medium">Events</legend>
            {topics.map((type) => (
              <Checkbox key={type} name={type} defaultChecked>
                {messageTypes[type]}
              </Checkbox>
            ))}
          </fieldset>
        </SecretDialog>
      </div>
      {endpoints.length === 0 && (
        <EmptyState icon={Webhook} title="No endpoints yet">
          Add one, and its deliveries will be listed here.
        </EmptyState>
      )}
      {endpoints.map((endpoint) => (
        <Deliveries key={endpoint.id} endpoint={endpoint} readOnly={readOnly} />
      ))}
    </>
  );
}

function Deliveries({
  endpoint: { id, url, tenant, events, deliveries, switchedOffAt },
  readOnly,
}: {
  endpoint: Endpoint;
  readOnly: boolean;
}): ReactNode {
  const actions = (
    <>
      {switchedOffAt && (
        <ActionButton
          size="small"
          disabled={readOnly}
          action={() => switchEndpointOn(id)}
          done="Switched the endpoint on."
        >
          Switch on
        </ActionButton>
      )}
      {!switchedOffAt && deliveries.some(({ state }) => state === "failed") && (
        <ActionButton
          size="small"
          disabled={readOnly}
          action={() => resend({ failedOf: id })}
          done="Queued the failed messages."
        >
          Send all failed again
        </ActionButton>
      )}
      <FormDialog
        trigger={
          <Button size="small" disabled={readOnly}>
            Remove
          </Button>
        }
        title="Remove this endpoint?"
        description="Its secret, its waiting messages and its log go with it."
        action={() => dropEndpoint(id)}
        submit="Remove the endpoint"
        done="Removed the endpoint."
        danger
      />
    </>
  );
  return (
    <Section
      title={url}
      description={`${tenant ?? "Whole installation"}: ${events.join(", ")}`}
      actions={actions}
      flush
    >
      {switchedOffAt && (
        <p className="border-b p-4 text-muted">
          <Badge tone="warning">Switched off</Badge> It answered 410 Gone <Time value={switchedOffAt} />. It gets no
          messages until you switch it on.
        </p>
      )}
      {deliveries.length === 0 ? (
        <p className="p-4 text-muted">Nothing has been sent yet. Change a record to try it.</p>
      ) : (
        <Table label={`Deliveries to ${url}`} headings={["Event", "Records", "When", "Result", ""]}>
          {deliveries.map((delivery) => (
            <tr key={delivery.id}>
              <td className="font-medium" title={`msg_${delivery.id}`}>
                {delivery.type}
              </td>
              <td className="whitespace-nowrap">
                {delivery.resource} ({delivery.records.toLocaleString("en")})
              </td>
              <td className="whitespace-nowrap">
                <Time value={delivery.createdAt} />
              </td>
              <td className="min-w-56 text-muted">
                <Badge tone={tones[delivery.state]} className="capitalize">
                  {delivery.state}
                </Badge>{" "}
                {delivery.lastError}
                {delivery.nextAttemptAt && (
                  <>
                    {" "}
                    Next attempt: <Time value={delivery.nextAttemptAt} />.
                  </>
                )}
              </td>
              <td className="text-right whitespace-nowrap">
                <ActionButton
                  variant="ghost"
                  size="small"
                  disabled={readOnly || switchedOffAt !== null}
                  action={() => resend({ delivery: delivery.id })}
                  done="Queued the message."
                >
                  Send again
                </ActionButton>
              </td>
            </tr>
          ))}
        </Table>
      )}
    </Section>
  );
}
