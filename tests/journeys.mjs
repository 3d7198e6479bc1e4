// One process runs them all in turn, since each wants every core.
import "./journeys/command_line.mjs";
import "./journeys/faults_page.mjs";
import "./journeys/viewer.mjs";
import "./journeys/modelling.mjs";
import "./journeys/fractures.mjs";
import "./journeys/corridors.mjs";
import "./journeys/migration.mjs";
import "./journeys/migration_command_line.mjs";
import "./journeys/importing.mjs";
import "./journeys/keeping.mjs";
import "./journeys/teaching.mjs";
import "./journeys/access.mjs";
import "./journeys/firefox.mjs";
import "./journeys/trouble.mjs";
import "./journeys/webgpu.mjs";
import "./journeys/worker.mjs";
