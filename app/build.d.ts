// The version of the app, and each of its files with its digest.
declare const BUILD: { version: string; files: Record<string, string> };
