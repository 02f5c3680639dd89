#!/usr/bin/env node
import { createRequire } from 'node:module';

// An import would first scan the whole bundle for its exports.
await createRequire(import.meta.url)('../dist/rssgen.cjs').main(process.argv);
