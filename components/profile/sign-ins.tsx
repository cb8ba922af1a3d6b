import type { ReactNode } from "react";
import { dropSignIn } from "@/app/(dashboard)/profile/actions";
import { ActionButton } from "@/components/ui/action-button";
import { Badge } from "@/components/ui/badge";
import { Section } from "@/components/ui/section";
import { Table } from "@/components/ui/table";
import { Time } from "@/components/ui/time";
import type { Profile } from "@/lib/auth/profile";

// Each browser also claims to be those after it.
const browsers = { "Edg/": "Edge", "Firefox/": "Firefox", "Chrome/": "Chrome", "Safari/": "Safari" };
const systems = {
  Android: "Android",
  iPhone: "iPhone",
  iPad: "iPad",
  Windows: "Windows",
  "Mac OS": "macOS",
  Linux: "Linux",
};

export function SignIns({ signIns, thisOne }: { signIns: Profile["signIns"]; thisOne?: string }): ReactNode {
  return (
    <Section title="Sessions" description="Where you are signed in. Revoke any that you do not recognise." flush>
      <Table label="Sessions" headings={["Browser", "Address", "Signed in", ""]}>
        {signIns.map(({ id, userAgent, ipAddress, createdAt }) => (
          <tr key={id} className="whitespace-nowrap">
            <td title={userAgent ?? undefined}>{browserOf(userAgent ?? "")}</td>
            <td className="text-muted">{ipAddress}</td>
            <td>
              <Time value={createdAt} />
            </td>
            <td className="text-right">
              {id === thisOne ? (
                <Badge tone="accent">This one</Badge>
              ) : (
                <ActionButton
                  variant="ghost"
                  size="small"
                  action={dropSignIn.bind(null, id)}
                  done="Revoked the sign-in."
                >
                  Revoke
                </ActionButton>
              )}
            </td>
          </tr>
        ))}
      </Table>
    </Section>
  );
}

function browserOf(userAgent: string): string {
  const named = [browsers, systems].flatMap(
    (names) => Object.entries(names).find(([mark]) => userAgent.includes(mark))?.[1] ?? [],
  );
  return named.join(" on ") || "Unknown";
}
