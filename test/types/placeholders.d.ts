// What the samples in the docs leave to the reader's application.

declare const scheduler: import('everwhen').Scheduler;
declare const url: string;
declare function poll(): Promise<void>;
declare function sendReport(): Promise<void>;
declare function lightOff(): void;
declare function sendMail(to: string, subject: string): Promise<void>;
declare function isHoliday(date: Date): boolean;
declare function isLeader(): Promise<boolean>;
declare function lightsOn(): void;
declare function mailDigest(user: number): Promise<void>;
declare const logger: import('everwhen').Logger;
declare const server: { close(): Promise<void> };

interface ImportMeta {
  readonly hot?: { accept(): void; dispose(callback: () => void): void };
}

declare function isAdmin(request: unknown): boolean;
declare const app: { use(middleware: import('everwhen/dashboard').Dashboard['node']): void };
