// Replace what events say. One that is `emptied` is not sent to those who have not received it yet.
UNWIND $events AS rewritten
MATCH (event:Event {number: rewritten.number})
SET event.data = rewritten.data
WITH event, rewritten WHERE rewritten.emptied
MATCH (event)<-[:OF]-(delivery:Delivery) WHERE delivery.status <> 'delivered'
DETACH DELETE delivery
