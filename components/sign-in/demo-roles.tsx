import type { ReactNode } from "react";
import { signInToDemo } from "@/app/sign-in/actions";
import { ActionButton } from "@/components/ui/action-button";

const roles = [
  { role: "admin", may: "Everything, in every shop" },
  { role: "manager", may: "One shop and its bin" },
  { role: "support", may: "Changes their own records" },
  { role: "viewer", may: "Reads, and changes nothing" },
] as const;

export function DemoRoles(): ReactNode {
  return (
    <div className="flex flex-col gap-2 border-b pb-5">
      {roles.map(({ role, may }) => (
        <ActionButton
          key={role}
          action={signInToDemo.bind(null, role)}
          aria-label={`Sign in as ${role}`}
          className="h-10"
        >
          <span className="capitalize">{role}</span>
          <span className="ml-auto font-normal text-muted">{may}</span>
        </ActionButton>
      ))}
    </div>
  );
}
