-- Rows as schema 0006 held them. Once released, this file never changes.
INSERT INTO keys (name, digest, admin) VALUES ('ana', encode(sha256('epi_old'), 'hex'), true);

INSERT INTO networks (id, owner, filename, nodes, edges, statistics, data)
VALUES ('n1', 'ana', 'pair.txt', 2, 1, '{"mean_degree": 1.0}', '\x00');

INSERT INTO experiments (id, owner, kind, spec, estimate, request_digest, status, progress, finished_at) VALUES
    ('00000000-0000-0000-0000-000000000001', 'ana', 'threshold', '{"seed": 1}', '{"memory_bytes": 1}', 'a', 'succeeded', 1, now()),
    ('00000000-0000-0000-0000-000000000002', 'ana', 'sweep', '{"seed": 2}', '{"memory_bytes": 1}', 'b', 'running', 0.5, NULL);

-- {"thresholds":[]} under zlib.
INSERT INTO result_parts VALUES ('00000000-0000-0000-0000-000000000001', 0, '\x7801ab562ac9284a2dcec8cf492956b28a8ead05003aee066f');

INSERT INTO thresholds (experiment_id, model_type, network_type, method, document)
VALUES ('00000000-0000-0000-0000-000000000001', 'discrete', 'ring', 'survival', '{"value": 0.05}');

INSERT INTO outcomes VALUES ('done', '\x01');
INSERT INTO uses VALUES ('00000000-0000-0000-0000-000000000002', 'done'), ('00000000-0000-0000-0000-000000000002', 'left');
INSERT INTO tasks (experiment_id, batches, seconds, progress) VALUES ('00000000-0000-0000-0000-000000000002', '\x02', 1, 0.49);
UPDATE tasks SET least_worker_bytes = 1000, lost_workers = '{"a worker"}';

INSERT INTO installation (engine) VALUES (2);
INSERT INTO sign_ins SELECT encode(sha256('token'), 'hex'), id, now() FROM keys;

UPDATE networks SET description = '{"nodes": 2, "edges": 1, "contacts": null, "directed": false, "degrees": {"min": 1, "mean": 1, "max": 1}, "components": {"count": 1, "largest": 2}, "weights": null, "times": null, "groups": {}, "first_rows": [{"source": "a", "target": "b"}]}';
UPDATE experiments SET network_name = 'pair.txt' WHERE kind = 'threshold';

UPDATE experiments SET name = 'A pair', tags = '{paper,2026}', notes = 'Figure 2', default_name = 'SIS on pair.txt', search_text = 'a pair paper 2026 figure 2' WHERE kind = 'threshold';

UPDATE networks SET readings = '[["pair.txt", ["weights"]]]';
