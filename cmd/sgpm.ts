#!/usr/bin/env node
// Node undoes what nohup has set up, so a hang-up is caught before anything is loaded. `main` decides what it means.
process.on('SIGHUP', () => {});

const { main } = await import('./main.js');
process.exitCode = await main(process.argv.slice(2));
