"""The interactive reads of LDBC's Social Network Benchmark, short (IS) and complex (IC).

Messages have no text in this copy of the data, so their length is read instead. Memberships have no
date, so IC5 asks for the date of the forum. The start varies, and the other parameters are fixed.
"""

from benchmarks.property_sizes import ldbc
from benchmarks.speed.workloads.patterns import LSQB
from benchmarks.speed.workloads.question import Question, Workload

_FROM, _UNTIL = 1325376000000, 1340000000000  # January and June 2012
_STRANGER, _NEIGHBOUR = 4398046511426, 1131  # people with three friends, and with fifteen
_COMMENTS = "g.V().hasLabel('comment').where(__.in('replyOf')).values('id')"


def _project(**columns: str) -> str:
    """project(), with each key beside its by()."""
    return f".project({', '.join(map(repr, columns))})" + "".join(f".by({by})" for by in columns.values())


def _who(person: str) -> dict[str, str]:
    return {key: f"{person}.values('{key}')" for key in ("id", "firstName", "lastName")}


_WHO = {key: repr(key) for key in ("id", "firstName", "lastName")}
_PERSON = "g.V().has('person', 'id', $x)"
_COMMENT = "g.V().has('comment', 'id', $x)"
_CIRCLE = f"{_PERSON}.as('p').union(both('knows'), both('knows').both('knows')).dedup().where(neq('p'))"
_POSTS = "in('hasCreator').hasLabel('post')"
_TO_POST = "until(hasLabel('post')).repeat(out('replyOf'))"
_PLACE = "out('isLocatedIn').values('name')"
_LATEST = ".order().by('creationDate', desc).by('id').limit(20)" + _project(
    **_who("out('hasCreator')"), message="'id'", length="'length'", date="'creationDate'"
)
_TOP_NAMES = ".groupCount().by('name').unfold().order().by(values, desc).by(keys).limit(10)"

_P = "MATCH (p:person {id: $x})"
_M = "MATCH (m:comment {id: $x})"
_KNOWS = "-[:person_knows_person]-"
_C = f"{_P}-[:person_knows_person*1..2]-(f) WHERE f.id <> p.id WITH DISTINCT f"
_WROTE = "<-[:post_hasCreator_person|comment_hasCreator_person]-"
_POSTED = "<-[:post_hasCreator_person]-"
_BY = "-[:comment_hasCreator_person]->"
_REPLY = "comment_replyOf_post|comment_replyOf_comment"
_TAGGED = "-[:post_hasTag_tag]->"
_LIVES = "-[:person_isLocatedIn_place]->"
_SITED = "-[:organisation_isLocatedIn_place]->"
_F = "f.id, f.firstName, f.lastName"
_NEWEST = f"RETURN {_F}, m.id, m.length, m.creationDate ORDER BY m.creationDate DESC, m.id LIMIT 20"
_TOP_TAGS = "WITH t.name AS name, count(*) AS n ORDER BY n DESC, name LIMIT 10 RETURN name"


def _messages_from(country: str) -> str:
    return (
        f"__.in('hasCreator').has('creationDate', between({_FROM}, {_UNTIL}))"
        f".where(out('isLocatedIn').has('name', '{country}')).count()"
    )


def _affiliations(label: str, year: str) -> str:
    columns = _project(name="inV().values('name')", year=repr(year), place=f"inV().{_PLACE}")
    return f"outE('{label}').order().by(inV().values('name')){columns}.fold()"


SHORT = (
    Question(
        "profile (IS1)",
        _PERSON
        + _project(
            **{key: repr(key) for key in ("firstName", "lastName", "birthday", "locationIP", "browserUsed")},
            city="out('isLocatedIn').values('id')",
            gender="'gender'",
            creationDate="'creationDate'",
        ),
        f"{_P}{_LIVES}(c) RETURN p.firstName, p.lastName, p.birthday, p.locationIP, p.browserUsed, c.id, "
        "p.gender, p.creationDate",
        heavy=False,
    ),
    Question(
        "recent messages (IS2)",
        f"{_PERSON}.in('hasCreator').order().by('creationDate', desc).by('id', desc).limit(10).as('m')"
        f".{_TO_POST}"
        + _project(
            message="select('m').values('id')",
            length="select('m').values('length')",
            date="select('m').values('creationDate')",
            post="'id'",
            **_who("out('hasCreator')"),
        ),
        f"{_P}{_WROTE}(m) WITH m ORDER BY m.creationDate DESC, m.id DESC LIMIT 10 "
        f"MATCH (m)-[:{_REPLY}*0..30]->(o:post)-[:post_hasCreator_person]->(f) "
        f"RETURN m.id, m.length, m.creationDate, o.id, {_F}",
        heavy=False,
    ),
    Question(
        "friends (IS3)",
        f"{_PERSON}.bothE('knows').as('k').otherV()"
        ".order().by(select('k').values('creationDate'), desc).by('id')"
        + _project(**_WHO, since="select('k').values('creationDate')"),
        f"{_P}-[k:person_knows_person]-(f) RETURN {_F}, k.creationDate ORDER BY k.creationDate DESC, f.id",
        heavy=False,
    ),
    Question(
        "message (IS4)",
        f"{_COMMENT}.valueMap('creationDate', 'length')",
        f"{_M} RETURN m.creationDate, m.length",
        heavy=False,
        parameters=_COMMENTS,
    ),
    Question(
        "its author (IS5)",
        f"{_COMMENT}.out('hasCreator').valueMap('id', 'firstName', 'lastName')",
        f"{_M}{_BY}(f) RETURN {_F}",
        heavy=False,
        parameters=_COMMENTS,
    ),
    Question(
        "its forum (IS6)",
        f"{_COMMENT}.{_TO_POST}.in('containerOf')"
        + _project(forum="'id'", title="'title'", **_who("out('hasModerator')")),
        f"{_M}-[:{_REPLY}*1..30]->(:post)<-[:forum_containerOf_post]-(o)-[:forum_hasModerator_person]->(f) "
        f"RETURN o.id, o.title, {_F}",
        heavy=False,
        parameters=_COMMENTS,
    ),
    Question(
        "its replies (IS7)",
        f"{_COMMENT}.as('m').out('hasCreator').as('author').select('m').in('replyOf')"
        ".order().by('creationDate', desc).by(out('hasCreator').values('id'))"
        + _project(
            reply="'id'",
            length="'length'",
            date="'creationDate'",
            **_who("out('hasCreator')"),
            knows="choose(out('hasCreator').both('knows').where(eq('author')), "
            "constant(true), constant(false))",
        ),
        f"{_M}{_BY}(a), (m)<-[:comment_replyOf_comment]-(r){_BY}(f) "
        f"RETURN r.id, r.length, r.creationDate, {_F}, EXISTS {{ MATCH (a){_KNOWS}(f) }} "
        "ORDER BY r.creationDate DESC, f.id",
        heavy=False,
        parameters=_COMMENTS,
    ),
)

COMPLEX = (
    Question(
        "friends by name (IC1)",
        "g.withSack(0).V().has('person', 'id', $x).aggregate('seen')"
        ".repeat(both('knows').where(without('seen')).dedup().aggregate('seen').sack(sum).by(constant(1)))"
        ".emit().times(3).has('firstName', 'John').order().by(sack()).by('lastName').by('id').limit(20)"
        + _project(
            **{key: repr(key) for key in ("id", "lastName", "birthday", "creationDate", "gender")},
            distance="sack()",
            browser="'browserUsed'",
            address="'locationIP'",
            emails="values('email').order().fold()",
            languages="values('language').order().fold()",
            city=_PLACE,
            universities=_affiliations("studyAt", "classYear"),
            companies=_affiliations("workAt", "workFrom"),
        ),
        f"{_P}-[k:person_knows_person* SHORTEST 1..3]-(f:person {{firstName: 'John'}}) "
        "WITH f, length(k) AS distance ORDER BY distance, f.lastName, f.id LIMIT 20 "
        f"OPTIONAL MATCH (f)-[s:person_studyAt_organisation]->(u){_SITED}(uc) "
        "WITH f, distance, collect({name: u.name, year: s.classYear, place: uc.name}) AS universities "
        f"OPTIONAL MATCH (f)-[w:person_workAt_organisation]->(o){_SITED}(oc) WITH f, distance, universities, "
        "collect({name: o.name, year: w.workFrom, place: oc.name}) AS companies "
        f"MATCH (f){_LIVES}(c) RETURN f.id, f.lastName, f.birthday, f.creationDate, f.gender, distance, "
        "f.browserUsed, f.locationIP, string_split(f.email, ';'), string_split(f.language, ';'), c.name, "
        "universities, companies ORDER BY distance, f.lastName, f.id",
    ),
    Question(
        "friends' latest messages (IC2)",
        f"{_PERSON}.both('knows').in('hasCreator').has('creationDate', lt({_UNTIL})){_LATEST}",
        f"{_P}{_KNOWS}(f){_WROTE}(m) WHERE m.creationDate < {_UNTIL} {_NEWEST}",
    ),
    Question(
        "travellers (IC3)",
        f"{_CIRCLE}.not(out('isLocatedIn').out('isPartOf').has('name', within('Germany', 'Brazil')))"
        + _project(**_WHO, x=_messages_from("Germany"), y=_messages_from("Brazil"))
        + ".where(select('x').is(gt(0))).where(select('y').is(gt(0)))"
        ".order().by(math('x + y'), desc).by('id').limit(20)",
        f"{_C} MATCH (f){_LIVES}()-[:place_isPartOf_place]->(home) "
        f"WHERE NOT home.name IN ['Germany', 'Brazil'] WITH f MATCH (f){_WROTE}(m)"
        "-[:post_isLocatedIn_place|comment_isLocatedIn_place]->(c) WHERE c.name IN ['Germany', 'Brazil'] "
        f"AND m.creationDate >= {_FROM} AND m.creationDate < {_UNTIL} "
        "WITH f, sum(CASE WHEN c.name = 'Germany' THEN 1 ELSE 0 END) AS x, count(*) AS n "
        f"WHERE x > 0 AND x < n RETURN {_F}, x, n - x ORDER BY n DESC, f.id LIMIT 20",
    ),
    Question(
        "new topics (IC4)",
        f"{_PERSON}.both('knows').{_POSTS}.has('creationDate', lt({_UNTIL})).as('post').out('hasTag')"
        ".group().by('name').by(select('post').values('creationDate').fold()).unfold()"
        f".where(select(values).min(local).is(gte({_FROM})))"
        + _project(name="keys", posts="select(values).count(local)")
        + ".order().by('posts', desc).by('name').limit(10)",
        f"{_P}{_KNOWS}(){_POSTED}(m){_TAGGED}(t) WHERE m.creationDate < {_UNTIL} "
        f"WITH t.name AS name, count(*) AS n, min(m.creationDate) AS first WHERE first >= {_FROM} "
        "RETURN name, n ORDER BY n DESC, name LIMIT 10",
    ),
    Question(
        "new groups (IC5)",
        f"{_CIRCLE}.as('f').{_POSTS}.in('containerOf').has('creationDate', gt({_FROM}))"
        ".where(out('hasMember').where(eq('f'))).groupCount().unfold()"
        ".order().by(values, desc).by(select(keys).values('id')).limit(20)"
        + _project(title="select(keys).values('title')", posts="values"),
        f"{_C} MATCH (f){_POSTED}()<-[:forum_containerOf_post]-(o)-[:forum_hasMember_person]->(f) "
        f"WHERE o.creationDate > {_FROM} WITH o.id AS id, o.title AS title, count(*) AS n "
        "ORDER BY n DESC, id LIMIT 20 RETURN title, n",
    ),
    Question(
        "tags that go together (IC6)",
        f"{_CIRCLE}.{_POSTS}.where(out('hasTag').has('name', 'Augustine_of_Hippo'))"
        f".out('hasTag').has('name', neq('Augustine_of_Hippo')){_TOP_NAMES}",
        f"{_C} MATCH (f){_POSTED}(m){_TAGGED}(:tag {{name: 'Augustine_of_Hippo'}}), (m){_TAGGED}(t) "
        f"WHERE t.name <> 'Augustine_of_Hippo' {_TOP_TAGS}, n",
    ),
    Question(
        "recent likers (IC7)",
        f"{_PERSON}.as('p').in('hasCreator').as('m').inE('likes').as('liked')"
        ".order().by('creationDate', desc).by(outV().values('id')).by(select('m').values('id'))"
        ".outV().dedup().limit(20)"
        + _project(
            **_WHO,
            date="select('liked').values('creationDate')",
            message="select('m').values('id')",
            length="select('m').values('length')",
            minutes="math('floor((liked - m) / 60000)').by('creationDate')",
            isNew="choose(both('knows').where(eq('p')), constant(false), constant(true))",
        ),
        f"{_P}{_WROTE}(m)<-[l:person_likes_post|person_likes_comment]-(f) "
        "WITH p, f, max(l.creationDate) AS latest ORDER BY latest DESC, f.id LIMIT 20 "
        f"MATCH (p){_WROTE}(m)<-[l:person_likes_post|person_likes_comment]-(f) WHERE l.creationDate = latest "
        f"RETURN {_F}, latest, m.id, m.length, (latest - m.creationDate) / 60000, "
        f"NOT EXISTS {{ MATCH (p){_KNOWS}(f) }} ORDER BY latest DESC, f.id",
    ),
    Question(
        "latest replies (IC8)",
        f"{_PERSON}.in('hasCreator').in('replyOf'){_LATEST}",
        f"{_P}{_WROTE}()<-[:{_REPLY}]-(m){_BY}(f) {_NEWEST}",
    ),
    Question(
        "the circle's latest messages (IC9)",
        f"{_CIRCLE}.in('hasCreator').has('creationDate', lt({_UNTIL})){_LATEST}",
        f"{_C} MATCH (f){_WROTE}(m) WHERE m.creationDate < {_UNTIL} {_NEWEST}",
    ),
    Question(
        "friend recommendation (IC10)",
        f"{_PERSON}.as('p').sideEffect(out('hasInterest').aggregate('interests'))"
        ".both('knows').aggregate('friends').both('knows').dedup().where(neq('p')).where(without('friends'))"
        ".where(values('birthday').asDate().asString().substring(5, 10).is(between('05-21', '06-22')))"
        + _project(
            **_WHO,
            gender="'gender'",
            city=_PLACE,
            score="__"
            + _project(
                common=f"__.{_POSTS}.where(out('hasTag').where(within('interests'))).count()",
                posts=f"__.{_POSTS}.count()",
            )
            + ".math('2 * common - posts')",
        )
        + ".order().by('score', desc).by('id').limit(10)",
        f"{_P}-[k:person_knows_person* SHORTEST 1..2]-(f) WHERE length(k) = 2 "
        "WITH p, f, date_part('month', epoch_ms(f.birthday)) * 100 + date_part('day', epoch_ms(f.birthday)) "
        f"AS day WHERE day >= 521 AND day < 622 OPTIONAL MATCH (f){_POSTED}(m) WITH p, f, count(m) AS posts "
        f"OPTIONAL MATCH (f){_POSTED}(m){_TAGGED}()<-[:person_hasInterest_tag]-(p) "
        f"WITH f, posts, count(DISTINCT m.id) AS common MATCH (f){_LIVES}(c) "
        f"RETURN {_F}, f.gender, c.name, 2 * common - posts AS score ORDER BY score DESC, f.id LIMIT 10",
    ),
    Question(
        "job referral (IC11)",
        f"{_CIRCLE}.as('f').outE('workAt').has('workFrom', lt(2010)).as('job').inV()"
        ".where(out('isLocatedIn').has('name', 'China'))"
        + _project(**_who("select('f')"), company="'name'", since="select('job').values('workFrom')")
        + ".order().by('since').by('id').by('company', desc).limit(10)",
        f"{_C} MATCH (f)-[w:person_workAt_organisation]->(o){_SITED}(:place {{name: 'China'}}) "
        f"WHERE w.workFrom < 2010 RETURN {_F}, o.name, w.workFrom "
        "ORDER BY w.workFrom, f.id, o.name DESC LIMIT 10",
    ),
    Question(
        "expert search (IC12)",
        f"{_PERSON}.both('knows').as('f').in('hasCreator').hasLabel('comment').as('reply')"
        ".out('replyOf').hasLabel('post').out('hasTag')"
        ".where(out('hasType').until(has('name', 'Artist')).repeat(out('isSubclassOf'))).as('tag')"
        ".group().by(select('f')).by(select('reply', 'tag').fold()).unfold()"
        + _project(
            **_who("select(keys)"),
            tags="select(values).unfold().select('tag').values('name').dedup().order().fold()",
            replies="select(values).unfold().select('reply').dedup().count()",
        )
        + ".order().by('replies', desc).by('id').limit(20)",
        "MATCH (k:tagclass)-[:tagclass_isSubclassOf_tagclass*0..10]->(:tagclass {name: 'Artist'}) "
        f"WITH collect(k.id) AS classes {_P}{_KNOWS}(f)<-[:comment_hasCreator_person]-(r)"
        f"-[:comment_replyOf_post]->(){_TAGGED}(t)-[:tag_hasType_tagclass]->(k) WHERE k.id IN classes "
        "WITH f, r.id AS reply, collect(t.name) AS names WITH f, count(*) AS n, collect(names) AS lists "
        "ORDER BY n DESC, f.id LIMIT 20 UNWIND lists AS names UNWIND names AS name "
        f"RETURN {_F}, n, collect(DISTINCT name) ORDER BY n DESC, f.id",
    ),
    Question(
        "shortest path (IC13)",
        f"{_PERSON}.repeat(both('knows').dedup()).until(has('id', {_STRANGER})).limit(1).path().count(local)",
        f"{_P}-[k:person_knows_person* SHORTEST 1..30]-(:person {{id: {_STRANGER}}}) RETURN length(k) + 1",
    ),
    Question(
        "trusted paths (IC14)",
        "g.withSack(0).V().has('person', 'id', $x).as('p')"
        f".repeat(both('knows').dedup().sack(sum).by(constant(1))).until(has('id', {_NEIGHBOUR})).limit(1)"
        ".select('p').as('start').repeat(bothE('knows').otherV().sack(minus).by(constant(1)))"
        f".until(sack().is(0)).has('id', {_NEIGHBOUR}).path().from('start')"
        + _project(
            people="unfold().hasLabel('person').values('id').fold()",
            weight="coalesce(unfold().hasLabel('knows').as('k').bothV().as('a')"
            ".select('k').bothV().where(neq('a')).as('b').select('a').in('hasCreator').out('replyOf')"
            ".where(out('hasCreator').where(eq('b')))"
            ".choose(hasLabel('post'), constant(1.0d), constant(0.5d)).sum(), constant(0.0d))",
        )
        + ".order().by('weight', desc)",
        f"MATCH w = (:person {{id: $x}})-[:person_knows_person* ALL SHORTEST 1..30]-"
        f"(:person {{id: {_NEIGHBOUR}}}) WITH properties(nodes(w), 'id') AS ids "
        "UNWIND range(2, size(ids)) AS i UNWIND [0, 1] AS turn "
        "WITH ids, ids[i - turn] AS one, ids[i - 1 + turn] AS other MATCH (a:person {id: one}) "
        f"OPTIONAL MATCH (a)<-[:comment_hasCreator_person]-()-[:{_REPLY}]->(m)"
        "-[:post_hasCreator_person|comment_hasCreator_person]->(b) WHERE b.id = other RETURN ids, "
        "sum(CASE WHEN m.id IS NULL THEN 0.0 WHEN label(m) = 'post' THEN 1.0 ELSE 0.5 END) AS weight "
        "ORDER BY weight DESC",
    ),
)

OTHERS = (
    Question(
        "friends' topics (after IC4)",
        f"{_PERSON}.both('knows').{_POSTS}.out('hasTag'){_TOP_NAMES}.select(keys)",
        f"{_P}{_KNOWS}(){_POSTED}(){_TAGGED}(t) {_TOP_TAGS}",
    ),
    Question(
        "forums of the circle (after IC5)",
        f"{_CIRCLE}.in('hasMember').groupCount().by('id')"
        ".unfold().order().by(values, desc).by(keys).limit(20).select(keys)",
        f"{_C} MATCH (f)<-[:forum_hasMember_person]-(o) "
        "WITH o.id AS id, count(*) AS n ORDER BY n DESC, id LIMIT 20 RETURN id",
    ),
    Question(
        "tags of the circle (after IC6)",
        f"{_CIRCLE}.{_POSTS}.out('hasTag'){_TOP_NAMES}.select(keys)",
        f"{_C} MATCH (f){_POSTED}(){_TAGGED}(t) {_TOP_TAGS}",
    ),
    Question(
        "experts (after IC12)",
        f"{_PERSON}.both('knows').project('id', 'n').by('id').by(__.in('hasCreator').out('replyOf')"
        ".hasLabel('post').where(out('hasTag').out('hasType').has('name', 'Country')).count())"
        ".order().by('n', desc).by('id').limit(20).select('id')",
        f"{_P}{_KNOWS}(f) OPTIONAL MATCH (f)<-[:comment_hasCreator_person]-(r)-[:comment_replyOf_post]->()"
        f"{_TAGGED}()-[:tag_hasType_tagclass]->(:tagclass {{name: 'Country'}}) "
        "WITH f.id AS id, count(DISTINCT r.id) AS n ORDER BY n DESC, id LIMIT 20 RETURN id",
    ),
    Question(
        "substring search",
        "g.V().hasLabel('forum').has('title', containing($x)).count()",
        "MATCH (o:forum) WHERE o.title CONTAINS $x RETURN count(*)",
        parameters="g.V().values('title').is(startingWith('Album')).substring(0, 7).dedup()",
    ),
    Question("labels, for a visualiser", "g.E().groupCount().by(label)", tool=True, schema=True),
)

LDBC = Workload(
    ldbc("ldbc-snb-sf0.1"),
    "g.V().hasLabel('person').where(both('knows').count().is(between(20, 60))).values('id')",
    ("id", "name"),
    f"{_PERSON}.both('knows')",
    SHORT + COMPLEX + OTHERS + LSQB,
)
