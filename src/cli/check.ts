import type { Command } from './command.js';
import { EXPORT_FLAG, loadApp } from './load-app.js';

export const checkCommand: Command = {
  operands: ['FILE'],
  summary: 'Prints every boot error, and fails if there is one',
  flags: EXPORT_FLAG,
  async run([file], flags) {
    const { graph, routes } = await loadApp(file!, flags);
    return `No boot errors. Modules: ${graph.modules.length}. Routes: ${routes.plans.length}.`;
  },
};
