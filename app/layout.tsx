import type { Metadata, Viewport } from "next";
import type { ReactNode } from "react";
import { SandboxBanner } from "../components/layout/sandbox-banner.tsx";
import { TooltipProvider } from "../components/ui/tooltip.tsx";
import { services } from "../server/runtime/services.ts";
import "./globals.css";

export const metadata: Metadata = { robots: { index: false, follow: false } };

export const viewport: Viewport = {
  colorScheme: "light dark",
  themeColor: [
    { media: "(prefers-color-scheme: light)", color: "#f5f3ef" },
    { media: "(prefers-color-scheme: dark)", color: "#171615" },
  ],
};

/** No page can be rendered ahead of time: each depends on the user, and has its own Content Security Policy nonce. */
export const dynamic = "force-dynamic";

export default function RootLayout({ children }: { children: ReactNode }): ReactNode {
  return (
    <html lang="en">
      <body className="flex min-h-dvh flex-col bg-canvas font-sans text-sm text-ink antialiased not-print:has-data-shell:h-dvh print:block">
        {services().settings.sandbox && <SandboxBanner />}
        <TooltipProvider>{children}</TooltipProvider>
      </body>
    </html>
  );
}
